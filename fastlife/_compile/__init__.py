"""Compiles a model to its graph, and the graph, data, plans and priors to the flat tables of the kernels."""
