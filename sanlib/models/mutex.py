"""Which attributes may be offered to a user: not what is known, and not what breaks the mutex property.

The mutex property (section 3.1 of the paper) says that no user has two attributes with a mutex link between them.
The functions here take *exclusions* in place of the network's own mutex groups, for guesses that go by stricter rules.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.top import demote


def single_valued_types(san: SAN, multi_valued: Iterable = ()) -> list:
    """The named types that are no mutex group, although nobody has two of their values. `multi_valued` are left out.

    >>> san = SAN([[0, 1], [1, 0]], [[1, 0], [0, 1]], attributes=["F", "M"], attribute_types=["gender", "gender"])
    >>> single_valued_types(san)
    ['gender']
    """
    if not san.positive.nnz:
        return []
    type_of, names = pd.factorize(san.attribute_types)
    attributes_by_type = sparse.one_hot(type_of, len(names))
    most_values = (sparse.pattern(san.positive) @ attributes_by_type).max(axis=0).toarray().ravel()

    sizes = np.bincount(type_of)
    groups_by_type = (sparse.pattern(san.mutex) @ attributes_by_type).toarray()
    is_declared = (groups_by_type == sizes).any(axis=0)
    is_single = (most_values == 1) & (sizes > 1) & ~is_declared
    return [name for name in names[is_single] if name != "" and name not in multi_valued]


def with_groups_of(san: SAN, types: list) -> Matrix:
    """The network's mutex groups, and one more for each of these types."""
    if not types:
        return san.mutex
    is_member = np.array([san.attribute_types == name for name in types], float)
    return sp.vstack([san.mutex, sp.csr_array(is_member)], format="csr")


def rule_out_known(san: SAN, rows: Array, scores: Array, exclusions: Matrix | None = None) -> None:
    """Set to minus infinity what these users are known to have, known to lack, or excluded from having."""
    groups = san.mutex if exclusions is None else exclusions
    held = san.positive[rows]
    excluded = held @ groups.T @ groups
    for known in held, san.negative[rows], excluded:
        scores[known.nonzero()] = -np.inf


def enforce_mutex(san: SAN, scores: Array, keep_ties: bool, exclusions: Matrix | None = None) -> None:
    """The paper's post-processing: go down each row's ranking, and rule out an attribute that a higher one excludes.

    Its score becomes minus infinity. An evaluation keeps ties, because it averages over their orders, and a prediction
    must choose.
    """
    exclusions = san.mutex if exclusions is None else exclusions
    if not exclusions.nnz:
        return
    groups_of_attribute = exclusions.T.tocsr()
    members = np.flatnonzero(sparse.counts(groups_of_attribute))
    members = members[np.argsort(commonest_first(san)[members])]

    # Attributes that nobody holds take their turn last, so that they change nothing for the others.
    is_held = san.holders[members] > 0
    order = np.hstack([_by_falling_score(scores, members[is_held]), _by_falling_score(scores, members[~is_held])])

    groups = sparse.parts(groups_of_attribute)
    demote(scores, order, groups.indptr, groups.indices, exclusions.shape[0], keep_ties)


def _by_falling_score(scores: Array, columns: Array) -> Array:
    return columns[np.argsort(-scores[:, columns], axis=1, kind="stable")]


def commonest_first(san: SAN) -> Array:
    """Keys for ties between attributes: with no other evidence, the commoner one is the better guess.

    The high 32 bits count the users without the attribute, and the low 32 bits are from its hash.
    """
    rarity = (san.n_users - san.holders).astype(np.uint64)
    return (rarity << np.uint64(32)) | (san.attribute_keys >> np.uint64(32))
