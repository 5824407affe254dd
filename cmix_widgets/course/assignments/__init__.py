"""Graded problem sets for nbgrader: the kinds of problem, and one file for each week."""
