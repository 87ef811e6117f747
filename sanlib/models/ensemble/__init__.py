"""A blend of scikit-learn's classifiers over features of the SAN, for links and for attributes."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__)
