"""The network, its pairs and their ranking: what every other stage builds on."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__)
