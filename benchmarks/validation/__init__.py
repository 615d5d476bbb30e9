"""The comparisons behind docs/validation.md."""
