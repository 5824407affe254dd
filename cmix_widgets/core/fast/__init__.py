"""Tuned forms of the formulas in `core`, which give the same numbers sooner. Start at `em.py`."""
