"""Files and objects that are arrays of numbers."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
