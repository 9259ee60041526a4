"""Figures and slides as files."""
