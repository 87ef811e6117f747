"""Importing a folder's modules on first use, so that a command starts at once."""

from collections.abc import Callable
from pkgutil import iter_modules
from typing import Any

import lazy_loader


def modules_of(package: str, path: list[str], **names: list[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. `names` lists, by module, what the package offers under its own name."""
    return lazy_loader.attach(package, {module.name for module in iter_modules(path)}, names)[0]
