"""Checks on S and its bar that hold whichever solver found them."""
