"""The steps of the checks on a part."""
