"""Carrying a lazy result to disk: schedulers, resumable tiles and whole-or-nothing output."""
