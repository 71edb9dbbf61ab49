"""A user's class with OpenSpiel's method names."""
