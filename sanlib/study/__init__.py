"""What the notebooks and the commands share: settings, the cache, saved results, and the paper's reference values."""

from typing import Any

from sanlib.aliases import find_attribute

__all__ = ["Study"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command starts at once."""
    if name == "Study":
        return find_attribute(__name__, "context").Study
    return find_attribute(__name__, name)
