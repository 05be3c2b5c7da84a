"""From track points to landings and take-offs with their routes."""
