"""The interactive atlas: one HTML file that works offline."""
