"""The checks of a game: random games, copies and replays, and the hunt for hidden information."""
