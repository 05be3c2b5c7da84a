"""What the planners and the simulator share: the demand, and how aircraft move."""
