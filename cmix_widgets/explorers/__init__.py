"""One file for each explorer, on the common ground of `base.py`."""
