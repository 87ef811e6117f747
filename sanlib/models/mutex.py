"""Which attributes may be offered to a user: not what is known, and not what breaks the mutex property.

The mutex property (section 3.1 of the paper) says that no user has two attributes with a mutex link between them.
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.solvers.top import demote


def rule_out_known(san: SAN, rows: Array, scores: Array) -> None:
    """Set to minus infinity what these users are known to have, known to lack, or excluded from having."""
    held = san.positive[rows]
    excluded = held @ san.mutex.T @ san.mutex
    for known in held, san.negative[rows], excluded:
        scores[known.nonzero()] = -np.inf


def enforce_mutex(san: SAN, scores: Array, keep_ties: bool) -> None:
    """The paper's post-processing: go down each row's ranking, and rule out an attribute that a higher one excludes.

    Its score becomes minus infinity. An evaluation keeps ties, because it averages over their orders, and a prediction
    must choose.
    """
    if not san.mutex.nnz:
        return
    groups_of_attribute = san.mutex.T.tocsr()
    members = np.flatnonzero(sparse.counts(groups_of_attribute))
    members = members[np.argsort(commonest_first(san)[members])]

    # Attributes that nobody holds take their turn last, so that they change nothing for the others.
    is_held = san.holders[members] > 0
    order = np.hstack([_by_falling_score(scores, members[is_held]), _by_falling_score(scores, members[~is_held])])

    groups = sparse.parts(groups_of_attribute)
    demote(scores, order, groups.indptr, groups.indices, san.mutex.shape[0], keep_ties)


def _by_falling_score(scores: Array, columns: Array) -> Array:
    return columns[np.argsort(-scores[:, columns], axis=1, kind="stable")]


def commonest_first(san: SAN) -> Array:
    """Keys for ties between attributes: with no other evidence, the commoner one is the better guess.

    The high 32 bits count the users without the attribute, and the low 32 bits are from its hash.
    """
    rarity = (san.n_users - san.holders).astype(np.uint64)
    return (rarity << np.uint64(32)) | (san.attribute_keys >> np.uint64(32))
