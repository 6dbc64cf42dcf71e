"""The population built from galaxies. `relations` has its equations, and `population` what follows from them."""
