"""What the notebooks share: settings, the cache, saved tables and figures, and the paper's reference values."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"context": ["Study"]})
