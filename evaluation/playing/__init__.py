"""One game between two players, and playing it again."""
