"""Simulation-based calibration: the quantile of each truth, their table, and the verdict on it."""
