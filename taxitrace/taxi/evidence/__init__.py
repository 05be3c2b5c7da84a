"""Turns observations into a demand, its restrictions and the times of the replay."""
