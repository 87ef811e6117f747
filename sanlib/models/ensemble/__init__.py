"""A stacked scikit-learn model over features of the SAN, for links and for attributes."""

from pkgutil import iter_modules

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, {module.name for module in iter_modules(__path__)})[0]
