"""Measurements of speed and memory, for notebook 09."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
