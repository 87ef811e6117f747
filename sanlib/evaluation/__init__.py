"""The paper's experiments. They know no particular model."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
