"""Built-in countries, provinces, towns and water, and users' own zones and sites."""
