"""From options and data to a problem, and the search for its best maxima. Start at `search.py`."""
