"""Link prediction and attribute inference on social-attribute networks, after Gong et al. 2012."""

from importlib import import_module
from importlib.metadata import version
from typing import Any

import lazy_loader

from sanlib import places, sources  # noqa: F401  (sources notes the files' state before any other is read)

__version__ = version("sanlib")
FOLDERS = ("cluster", "core", "data", "evaluation", "models")  # sanlib.models.base.Model needs no import of its own
# __init__.pyi lists the public names. Each is imported on first use, so that a command starts at once.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    return import_module(f"sanlib.{name}") if name in FOLDERS else _public(name)
