"""The invariant likelihood of Ranalli, Lindsay and Hunter. Start reading at `fit.py`."""
