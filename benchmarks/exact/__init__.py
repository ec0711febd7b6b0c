"""Exact solvers for the blind tests. They share no code with emverify."""
