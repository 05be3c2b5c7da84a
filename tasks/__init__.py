"""Prefect tasks, one for each stage. Each reads the lake, calls a plain function and writes the lake."""
