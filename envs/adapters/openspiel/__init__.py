"""OpenSpiel's games, played by its own C++."""
