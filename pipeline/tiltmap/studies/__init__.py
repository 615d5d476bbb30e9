"""Four published methods, built on the package's own physics."""
