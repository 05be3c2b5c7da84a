"""DuckDB models: staging, then marts."""
