"""Checks of a model: comparisons, tests of fit, and estimates that assume no family."""
