"""The paper's experiments. They know no particular model."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__)
