"""Expansions say whether a node may gain an edge, and which node an edge reaches."""
