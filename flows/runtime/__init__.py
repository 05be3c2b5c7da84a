"""Starting Prefect's server, worker processes and Dask."""
