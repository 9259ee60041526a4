"""Exact value iteration. Importing this package does not load numba."""
