"""From a file to an answer and an export, with every explorer in a tab."""
