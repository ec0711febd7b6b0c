"""Limits, the quantities that they act on, and their verdicts."""
