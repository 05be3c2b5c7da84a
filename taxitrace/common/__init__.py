"""What every layer uses: errors, arrays, files, progress, the solver and the table of aircraft types."""
