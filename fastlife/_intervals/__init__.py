"""Methods of bounding any answer: Wald, profile likelihood, and from bootstrap replicates."""
