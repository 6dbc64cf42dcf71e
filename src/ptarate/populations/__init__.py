"""Where version 0.2.0 kept `Population`."""
