"""EASE (Steck, WWW 2019): a ridge regression of each user's column of the adjacency matrix on all the other columns.

With Z = X_S + I, P = (ZᵀZ + λI)⁻¹ and B = I - P / diag(P), the scores are ZB plus its transpose. Z is symmetric and
commutes with P, so ZP is symmetric too, and

    score(u, v) = 2 Z[u, v] - (ZP)[u, v] (1 / P[u, u] + 1 / P[v, v])
"""

import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Real

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.errors import Unsupported, require_memory
from sanlib.core.sparse import Array
from sanlib.models.tuning import Tunable
from sanlib.solvers.inverse import STRIP, cholesky_inverse
from sanlib.solvers.spectrum import DENSE_USERS

PENALTIES = (10, 30, 100, 300, 1_000)
DECIMALS = 7  # so that round-off breaks no tie
BYTES_PER_PAIR = 12  # for P, and for the scores in single precision


class EASE(Tunable):
    """The linear recommender EASE. It uses neither attributes nor the weights of links, and suits dense networks.

    Parameters
    ----------
    penalty : float
        The ridge penalty λ.
    grid : sequence of float
        The penalties that are tried in tuning.

    References
    ----------
    Steck, Embarrassingly Shallow Autoencoders for Sparse Data, WWW 2019.

    Examples
    --------
    >>> from sanlib import SAN
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])
    >>> EASE(penalty=10).fit(san).recommend(["ann"], k=1)["candidate"].tolist()
    ['cy']
    """

    name = "EASE"
    setting = "penalty"
    _has_negative_scores = True

    def __init__(self, penalty: float = 100, grid: Sequence[float] = PENALTIES) -> None:
        for value in (penalty, *grid):
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < math.inf:
                raise ValueError(f"A penalty must be a number above 0, not {value!r}.")
        self.penalty = penalty
        self.grid = grid

    @cached_property
    def _scores(self) -> Array:
        """Users by users."""
        n = self.san.n_users
        if n > DENSE_USERS:
            raise Unsupported(f"{self.name} inverts a matrix of all users, so it takes at most {DENSE_USERS:,}.")
        require_memory(BYTES_PER_PAIR * n**2, f"{self.name}, on {n:,} users,", "AdamicAdar needs far less.")

        circles = sparse.pattern(self.san.social) + sp.eye_array(n, format="csr")  # Z
        strips = [slice(start, start + STRIP) for start in range(0, n, STRIP)]
        gram = np.empty((n, n))
        for strip in strips:
            gram[strip] = (circles[strip] @ circles).toarray()
        gram[np.diag_indices(n)] += self.penalty
        inverse = cholesky_inverse(gram)  # P
        per_diagonal = 1 / inverse.diagonal()

        scores = np.empty((n, n), np.float32)
        for strip in strips:
            explained = (circles[strip] @ inverse) * (per_diagonal[strip, None] + per_diagonal)
            scores[strip] = np.round(2 * circles[strip].toarray() - explained, DECIMALS)
        return scores

    def link_pairs(self, i: Array, j: Array) -> Array:
        return self._scores[i, j].astype(float)

    def link_block(self, rows: Array, start: int = 0) -> Array:
        return self._scores[rows, start:].astype(float)

    def attribute_block(self, rows: Array) -> Array:
        raise Unsupported(f"{self.name} scores links between users only, and infers no attributes.")
