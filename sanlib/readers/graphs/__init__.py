"""Files and objects that list nodes and edges."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
