"""Games whose states are Python objects: users' classes, and what others wrap."""
