"""Users' files, as people really save them. `reader.py` calls the rest."""
