"""The ports: the cross-section and feed arm of each, its probes and source, and the modes of a line."""
