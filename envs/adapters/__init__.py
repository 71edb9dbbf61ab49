"""Games and environments that others have written, made to look like our own."""
