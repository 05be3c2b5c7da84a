"""Fits each flight's own motion and kept waits to its observed taxi, and times the replay."""
