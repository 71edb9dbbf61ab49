"""Matches, tournaments and ladders."""
