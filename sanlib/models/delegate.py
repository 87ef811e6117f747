"""For models that change the network, and leave the scoring to a simpler model."""

from functools import cached_property

from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.solvers.top import TopLists


class Delegating(Model):
    """A subclass gives `_make_delegate`, and all its scores are that model's."""

    def _make_delegate(self) -> Model:
        """The simpler model, fitted on a network with the same users."""
        raise NotImplementedError

    @cached_property
    def _delegate(self) -> Model:
        return self._make_delegate()

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._delegate.link_pairs(i, j)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._delegate.link_block(rows, start)

    def top_links(self, rows: Array, k: int) -> TopLists:
        # The delegate leaves out the links of its own network, so its lists serve only if that has no further ones.
        if self._delegate.san.social.nnz == self.san.social.nnz:
            return self._delegate.top_links(rows, k)
        return super().top_links(rows, k)

    def attribute_block(self, rows: Array) -> Array:
        return self._delegate.attribute_block(rows)
