"""Decides what to run, what is stale, and each day's status, without loading Prefect."""
