"""What the notebooks share: settings, the cache, saved tables and figures, and the paper's reference values."""

from sanlib.study.context import Study

__all__ = ["Study"]
