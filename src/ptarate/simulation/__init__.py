"""Simulated arrays and realizations, on plain residual vectors."""
