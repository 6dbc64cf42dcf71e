"""The likelihood of a catalog, a background and noise."""
