"""Bayesian inference: samplers, their diagnostics, and summaries of the draws."""
