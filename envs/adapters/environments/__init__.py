"""Gymnasium's and PettingZoo's environments as games, whether live or made from a name."""
