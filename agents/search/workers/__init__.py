"""One move on several cores: independent searches, whose roots are joined."""
