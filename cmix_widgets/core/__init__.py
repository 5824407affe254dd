"""The one EM engine and its interchangeable parts. Start reading at `engine.py`."""
