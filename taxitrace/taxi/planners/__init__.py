"""The planners `search`, `milp` and `timespace`. `solve` runs whichever the settings name."""
