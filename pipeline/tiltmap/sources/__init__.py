"""Readers: each turns a provider's files into the same radiation Dataset."""
