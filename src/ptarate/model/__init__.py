"""What is believed: cosmology, priors, signals, spectra and populations."""
