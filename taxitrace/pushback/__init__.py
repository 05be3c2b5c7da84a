"""Pushback times that survive uncertainty: Mori's simulator, TSAT assignment and trained buffers."""
