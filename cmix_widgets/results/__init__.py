"""What the methods share in their answers: the fit, its findings, and tables of fits."""
