"""Plans a flight list, with no tracks: the model of Chen and Hanaoka (2022) in its own use."""
