"""The computational domain: the part with a length of feed beyond each port, and the materials that fill it."""
