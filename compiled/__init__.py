"""What compiled code stands on. Nothing here is public."""
