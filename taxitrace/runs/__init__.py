"""What to run, what is stale, and each day's status. It decides all that without loading Prefect."""
