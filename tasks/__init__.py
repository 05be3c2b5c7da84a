"""One Prefect task per stage. Each reads the lake, calls a plain function and writes the lake."""
