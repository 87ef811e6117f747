"""What the notebooks share: settings, the cache, saved tables and figures, and the paper's reference values."""

from sanlib.lazy import modules_of

__getattr__ = modules_of(__name__, __path__, context=["Study"])
__all__ = ["Study"]
