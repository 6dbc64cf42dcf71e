"""Campaigns with one fault planted in each, to show that the calibration can fail."""
