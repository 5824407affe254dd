"""From options and data to a posed problem, and the starts and runs that solve it."""
