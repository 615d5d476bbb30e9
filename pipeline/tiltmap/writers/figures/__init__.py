"""Figures for reports, drawn offline and without pyplot."""
