"""The network, its pairs and their ranking: what every other stage builds on."""

from pkgutil import iter_modules

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, {module.name for module in iter_modules(__path__)})[0]
