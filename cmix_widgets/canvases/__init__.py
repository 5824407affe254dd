"""bqplot views that draw results and report clicks. They compute no statistics."""
