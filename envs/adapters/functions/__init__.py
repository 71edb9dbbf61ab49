"""Games that are four plain functions, built in or a user's own."""
