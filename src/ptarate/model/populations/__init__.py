"""Merger populations and the prior that they imply."""
