"""Measurements of speed and memory, for notebook 09."""
