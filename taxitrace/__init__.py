"""Airport surface analysis from aircraft ground tracks."""
