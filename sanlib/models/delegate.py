"""For models that change the network, and leave the scoring to a simpler one."""

from functools import cached_property

from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.solvers.top import Top


class Delegating(Model):
    def delegate(self) -> Model:
        """The simpler model, fitted on a network with the same users."""
        raise NotImplementedError

    @cached_property
    def inner(self) -> Model:
        return self.delegate()

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self.inner.link_pairs(i, j)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self.inner.link_block(rows, start)

    def top_links(self, rows: Array, k: int) -> Top:
        """The delegate leaves out its own network's links, so its list serves only if it has added none."""
        same_links = self.inner.san.social.nnz == self.san.social.nnz
        return self.inner.top_links(rows, k) if same_links else super().top_links(rows, k)

    def attribute_block(self, rows: Array) -> Array:
        return self.inner.attribute_block(rows)
