"""Where the study's networks come from: named sets, the generator, and the paper's preprocessing."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__)
