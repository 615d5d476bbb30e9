"""Gridded files and the user's own Datasets, interpreted as pieces."""
