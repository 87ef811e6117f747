"""The methods that the command line and the explorer offer by name. Listing them imports none."""

from typing import Any

import sanlib

METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "ensemble": ("Ensemble", {}),
    "rwwr": ("RandomWalk", {}),
    "aa": ("AdamicAdar", {}),
    "cn": ("CommonNeighbors", {}),
    "lra": ("LowRank", {}),
    "cn+lra": ("LowRank", {"of": "cn"}),
    "aa+lra": ("LowRank", {"of": "aa"}),
    "slp": ("SupervisedLinks", {}),
    "srw": ("SupervisedRandomWalk", {}),
}
DEFAULT = next(iter(METHODS))


def new_model(method: str) -> Any:
    name, settings = METHODS[method]
    return getattr(sanlib, name)(**settings)
