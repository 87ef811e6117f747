"""What we added to the paper."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
