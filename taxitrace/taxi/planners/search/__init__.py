"""The default planner: safe-interval search for one aircraft at a time, then large-neighbourhood search."""
