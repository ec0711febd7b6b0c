"""Checks on S and its error bar that apply to every solver."""
