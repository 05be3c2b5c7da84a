"""Flight logs: the stand, runway and block times that an airport records for every flight."""
