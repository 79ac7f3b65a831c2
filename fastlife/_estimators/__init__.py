"""Estimators and their results: maximum likelihood, its bootstrap, and Weibayes."""
