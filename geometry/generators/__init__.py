"""The Models of the built-in devices, from their dimensions."""
