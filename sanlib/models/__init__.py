"""Algorithms that score social links and attribute links. They know no files."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__)
