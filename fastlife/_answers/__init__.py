"""The questions that can be asked of a model, as functions of its parameters."""
