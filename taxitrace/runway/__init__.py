"""Runway scheduling and gate holding (Eun et al.)."""
