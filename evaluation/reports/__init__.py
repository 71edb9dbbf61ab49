"""The report on a store, and the picture of a search."""
