"""What every kind of game has in common: its rules, a game in progress, and its simulator."""
