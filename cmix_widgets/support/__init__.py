"""Helpers that know nothing of mixtures: checks of options, English, jobs and cancelling."""
