"""Output formats. They know the result Dataset and nothing before it."""
