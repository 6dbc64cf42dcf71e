"""Proposals for Eryn. Each changes one leaf of each walker, or its `population`."""
