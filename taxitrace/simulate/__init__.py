"""Simulated traffic with its ground truth."""
