"""Tables, figures, progress bars and the files that they go into."""
