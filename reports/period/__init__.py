"""The report of a period, from the days that are published. Nothing is planned again."""
