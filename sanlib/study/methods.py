"""The methods that the command line and the explorer offer by name. Listing them imports none."""

from typing import Any, NamedTuple

import sanlib


class Method(NamedTuple):
    """The name of a model's class in `sanlib`, and the keywords that it is made with."""

    class_name: str
    settings: dict[str, Any]


METHODS = {
    "ensemble": Method("Ensemble", {}),
    "rwwr": Method("RandomWalk", {}),
    "aa": Method("AdamicAdar", {}),
    "cn": Method("CommonNeighbors", {}),
    "lra": Method("LowRank", {}),
    "cn+lra": Method("LowRank", {"of": "cn"}),
    "aa+lra": Method("LowRank", {"of": "aa"}),
    "slp": Method("SupervisedLinks", {}),
    "srw": Method("SupervisedRandomWalk", {}),
}
DEFAULT = "ensemble"


def new_model(name: str) -> Any:
    """Make an unfitted model of the method with this name."""
    method = METHODS[name]
    model_class = getattr(sanlib, method.class_name)
    return model_class(**method.settings)
