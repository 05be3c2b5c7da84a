"""Airport layouts, and the one graph that every stage shares."""
