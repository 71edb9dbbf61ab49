"""What classes, OpenSpiel's games and environments share: their states are Python objects."""
