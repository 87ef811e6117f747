"""Link prediction and attribute inference on social-attribute networks, after Gong et al. 2012.

Start with `read` or `load` for data, `Ensemble` or `AdamicAdar` for a model, and `compare` to judge it. The paper's
methods are in `sanlib.paper`, one to a file. For a method of your own, see `Custom`, `Learned` and `Model`.

Examples
--------
>>> import sanlib
>>> san = sanlib.SAN.from_links([("ann", "bo"), ("bo", "cy")], positive=[("ann", "Yale"), ("cy", "Yale")])
>>> sanlib.CommonNeighbors().fit(san).recommend(["ann"])
  user candidate  score  rank
0  ann        cy    2.0     1
"""

from importlib.metadata import version
from typing import Any

import lazy_loader

from sanlib import aliases
from sanlib.core import code_version  # noqa: F401  (it notes the state of the files before any other is read)

__version__ = version("sanlib")

# __init__.pyi lists the public names. Each is imported on first use, so that a command starts at once.
_import_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name in __all__:
        return _import_public_name(name)
    return aliases.find_attribute(__name__, name)
