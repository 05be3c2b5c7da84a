"""The standard airside tables, as sections of a day's or a period's page."""
