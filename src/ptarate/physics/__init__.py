"""Cosmology, the memory waveform and the background spectrum."""
