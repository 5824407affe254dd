"""EM with an M-step that a student wrote: the run, and what went wrong in words."""
