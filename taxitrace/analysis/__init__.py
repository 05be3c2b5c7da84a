"""What the tracks and plans show about an airport: its customary routes, crossings, waits and directions."""
