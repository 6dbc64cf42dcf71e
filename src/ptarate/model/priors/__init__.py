"""The priors of single parameters, and of a vector of them."""
