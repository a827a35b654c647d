"""Stored EEG as files that other programs read."""
