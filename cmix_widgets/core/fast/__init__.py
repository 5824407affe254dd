"""Tuned forms of the formulas in `core`. Each gives what its plain twin gives, only sooner."""
