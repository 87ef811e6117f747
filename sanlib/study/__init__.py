"""What the notebooks share: settings, the cache, saved tables and figures, and the paper's reference values."""

from pkgutil import iter_modules

import lazy_loader

_modules = {module.name for module in iter_modules(__path__)}
__getattr__ = lazy_loader.attach(__name__, _modules, {"context": ["Study"]})[0]
__all__ = ["Study"]
