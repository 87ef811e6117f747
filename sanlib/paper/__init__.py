"""The paper's methods."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
