"""The experiments that only the notebooks run: the paper's open problems, and the protocols of later papers."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
