"""What the planner keeps beside its tree: a plan, new states to plan from, and a table of odds."""
