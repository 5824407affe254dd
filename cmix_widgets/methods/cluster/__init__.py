"""The first answer on a raw table. `cluster.py` asks, and `answer.py` holds what was found."""
