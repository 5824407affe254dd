"""One file for each explorer. `cm.NameExplorer` is found in `name.py`."""
