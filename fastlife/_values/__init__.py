"""Models, data, plans and priors as plain, immutable values. Nothing here computes a probability."""
