"""The aircraft landing problem of Beasley et al. (2000), in OR-Library's `airland` files."""
