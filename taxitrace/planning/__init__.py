"""A day's tables in, its plans out: calibration, the scenarios, and their verification."""
