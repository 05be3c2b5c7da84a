"""What receivers and tracking networks write. It covers far more than one airport, and is cropped."""
