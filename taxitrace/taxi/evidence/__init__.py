"""Observations in; a demand, its restrictions and the times of the replay out."""
