"""Algorithms that score social links and attribute links. They know no files."""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
