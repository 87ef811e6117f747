"""Where the study's networks come from: named sets, the generator, and the paper's preprocessing."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
