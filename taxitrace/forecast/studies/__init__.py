"""Studies of a change by paired runs of the simulator: `whatif` and `advise`."""
