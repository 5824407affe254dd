"""Bundled data sets, simulated examples, and the reading and checking of users' tables."""
