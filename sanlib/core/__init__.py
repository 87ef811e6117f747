"""The network, its pairs and their ranking: what every other stage builds on."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
