"""Parquet partitions under a DuckDB catalogue."""
