"""Conflict-free taxi planning."""
