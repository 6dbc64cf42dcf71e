"""Each pulsar's noise: dictionaries, the terms that they name, and the covariance that those make."""
