"""Reading track files."""
