"""Go and NoGo."""
