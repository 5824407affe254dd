"""The first answer on a raw table. `question.py` asks, and `answer.py` holds what was found."""
