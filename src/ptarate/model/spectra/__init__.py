"""The spectrum of the gravitational-wave background."""
