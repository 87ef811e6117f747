"""Where the study's networks come from: named sets, the generator, and the paper's preprocessing."""

from pkgutil import iter_modules

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, {module.name for module in iter_modules(__path__)})[0]
