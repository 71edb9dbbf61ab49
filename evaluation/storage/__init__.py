"""The store of games."""
