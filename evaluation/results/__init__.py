"""What the games of a match or a tournament add up to."""
