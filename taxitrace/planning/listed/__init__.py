"""Plans a flight list, with no tracks: the original use of the model of Chen and Hanaoka (2022)."""
