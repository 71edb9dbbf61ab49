"""A game that is a few plain functions of an array, which are compiled."""
