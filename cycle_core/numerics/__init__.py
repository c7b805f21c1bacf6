"""Linear algebra, splines, an optimiser and residual tests. They know nothing of economics."""
