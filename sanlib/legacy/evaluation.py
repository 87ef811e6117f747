"""Experiments on one model at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core.edits import hide_attributes, hide_cells
from sanlib.core.errors import Unsupported
from sanlib.core.intervals import Interval, share_gain, share_interval
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress
from sanlib.core.ranking import LinkResult, matching_links
from sanlib.core.sparse import Array
from sanlib.evaluation.experiment import experiment
from sanlib.evaluation.fields import HIDDEN, fields_of, guess_cells
from sanlib.evaluation.links import evaluate_links
from sanlib.evaluation.top import ListResult
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs
from sanlib.models.tuning import Search, Tunable
from sanlib.paper.iterative import fill_in


def judge_top(model: Model, snapshots: Sequence[SAN], k: int = 10, seed: int = 0) -> ListResult:
    """One model's part of `compare`'s task "top", in the detail that a paired interval needs.

    Parameters
    ----------
    model : Model
        It is copied, and learns afresh.
    snapshots : sequence of SAN
        One network or more, oldest first.
    k : int
        The number of suggestions for each user.
    seed : int
        Decides what is hidden, if the links have no order in time.

    Returns
    -------
    ListResult
        With `hits`, the intervals `recall` and `precision`, and `gain_over(other)`.

    Examples
    --------
    >>> from sanlib import AdamicAdar, Random, synthesize
    >>> data = synthesize(300)
    >>> judge_top(AdamicAdar(), data).gain_over(judge_top(Random(), data)).verdict
    'helps'
    """
    results = experiment([model], snapshots, [f"Recall@{k}"], seed=seed)
    results.raise_gap()
    return results._cells[0].runs[0].outcome


def iterative_trial(
    model: Model, inferrer: Model, train: SAN, test: SAN, seed: int, share: float = 0.1, rounds: int = 1, k: int = 4
) -> list[LinkResult]:
    """Hide some users' attributes, and predict hop-2 links: at once, and after each round of inferring them.

    Parameters
    ----------
    model : Model
        It predicts the links. It is copied.
    inferrer : Model
        It infers the attributes. The paper takes AA-SAN.
    train, test : SAN
        The snapshot that the models see, and the one with the links to find.
    seed : int
        Decides who is hidden.
    share : float
        Of the users who have attributes.
    rounds : int
        The number of rounds of inference.
    k : int
        The number of attributes that each hidden user gets.

    Returns
    -------
    list of LinkResult
        The result with the attributes hidden, and one for each round.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> _, train, test = synthesize(300)
    >>> len(iterative_trial(AdamicAdar(), AdamicAdar(), train, test, seed=0, rounds=2))
    3
    """
    hidden, rows = hide_attributes(train, share, seed)
    networks = [hidden, *fill_in(hidden, inferrer, rows, k, rounds)]
    return [evaluate_links(model.unfitted(), network, test) for network in networks]


def averaged(trials: Sequence[LinkResult]) -> LinkResult:
    """Pool several trials on the same links, for their mean AUC and its intervals.

    Parameters
    ----------
    trials : sequence of LinkResult
        Results on the same snapshots and scope.

    Returns
    -------
    LinkResult
        Each link has its mean placement over the trials. The counts of negatives are those of all trials together.

    Examples
    --------
    >>> from sanlib import CommonNeighbors, Random
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> train, test = SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")])
    >>> averaged([evaluate_links(model, train, test, "any") for model in (CommonNeighbors(), Random())]).auc
    0.625
    """
    first = trials[0]
    aligned = [trial._at(matching_links(first, trial)) for trial in trials]
    above = np.sum([trial.above for trial in aligned], axis=0)
    tied = np.sum([trial.tied for trial in aligned], axis=0)
    return replace(
        first,
        scores=-(above + tied / 2),
        above=above,
        tied=tied,
        negatives=first.negatives * len(trials),
        compared=first.compared * len(trials),
    )


def tuned_on_hidden(
    model: Tunable, first: SAN, second: SAN, third: SAN, share: float, seed: int
) -> tuple[Search, LinkResult]:
    """Tune and test a model for hop-2 links, with a share of the profiles hidden both times.

    Parameters
    ----------
    model : Model
        One with a grid, such as `Alternating`. It is copied.
    first, second, third : SAN
        It is tuned on the first two snapshots, and tested on the last two.
    share : float
        Of the users who have attributes.
    seed : int
        Decides who is hidden.

    Returns
    -------
    results : dict
        The test result of each value of the grid.
    chosen : LinkResult
        The test result of the value that validation chose.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> from sanlib.extensions.alternating import Alternating
    >>> results, chosen = tuned_on_hidden(Alternating(grid=[0, 1]), *synthesize(200), share=0.5, seed=0)
    >>> list(results)
    [0, 1]
    """
    hidden_first, _ = hide_attributes(first, share, seed)
    model = model.unfitted().tune(hidden_first, second, "hop2")

    hidden_second, _ = hide_attributes(second, share, seed)
    results = {value: evaluate_links(model.using(value), hidden_second, third) for value in model.values(first)}
    return results, results[getattr(model, model.setting)]


def hard_negatives(
    model: Model, san: SAN, positives: Array, negatives: Array, both_linked: bool = False
) -> dict[str, Interval]:
    """The HeaRT benchmark's protocol: rank each hidden link against negatives that were chosen to resemble it.

    Parameters
    ----------
    model : Model
        It is copied.
    san : SAN
        The network without the hidden links.
    positives : array, links by 2
        The labels of each hidden link's two users.
    negatives : array, links by negatives by 2
        The labels of the pairs that each is ranked against.
    both_linked : bool
        Whether to count only the pairs whose two users have a link in `san`. The negatives that are left of a row then
        stand for all of it, so that the ranks keep their scale.

    Returns
    -------
    dict
        The intervals of "MRR", the mean reciprocal rank, and of "Hits@10", in per cent.

    Examples
    --------
    >>> from sanlib import CommonNeighbors
    >>> san = SAN.from_links(["ab", "bc", "cd"])
    >>> hard_negatives(CommonNeighbors(), san, np.array([["a", "c"]]), np.array([[["a", "d"]]]))["MRR"].value
    100.0
    """
    # Each row has a link in column 0, and its negatives after it.
    pairs = np.concatenate([positives[:, None], negatives], axis=1)
    i = san.find_users(pairs[..., 0].ravel()).reshape(len(pairs), -1)
    j = san.find_users(pairs[..., 1].ravel()).reshape(len(pairs), -1)

    is_counted = np.ones(i.shape, bool)
    if both_linked:
        is_counted = (san.degrees[i] > 0) & (san.degrees[j] > 0)
    is_kept = is_counted[:, 0] & is_counted[:, 1:].any(axis=1)
    i = i[is_kept]
    j = j[is_kept]
    is_counted = is_counted[is_kept, 1:]

    scores = score_pairs(model.unfitted().fit(san), i.ravel(), j.ravel()).reshape(i.shape)
    above = (is_counted & (scores[:, 1:] > scores[:, :1])).sum(axis=1)
    tied = (is_counted & (scores[:, 1:] == scores[:, :1])).sum(axis=1)
    ranks = 1 + (above + tied / 2) / is_counted.mean(axis=1)

    def in_per_cent(values: Array) -> Interval:
        interval = share_interval(values, (i[:, 0], j[:, 0]))
        return Interval(100 * interval.value, 100 * interval.low, 100 * interval.high)

    return {"MRR": in_per_cent(1 / ranks), "Hits@10": in_per_cent(1.0 * (ranks <= 10))}


def fill_cells(model: Model, san: SAN, seeds: Sequence[int]) -> pd.DataFrame:
    """Hide 30% of the known cells, and let a model guess one value for each.

    Parameters
    ----------
    model : Model
        It is copied, and fitted anew in each trial.
    san : SAN
        One snapshot, whose attributes have types.
    seeds : sequence of int
        One for each trial. The same seed hides the same cells from every model.

    Returns
    -------
    pandas.DataFrame
        A row for each hidden cell, with the columns user (a row number), type, right and approximate.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> list(fill_cells(AdamicAdar(), synthesize(200)[-1], seeds=[0]))
    ['user', 'type', 'right', 'approximate']
    """
    task = partial(_trial, model._without_networks(), fields_of(san))
    cells = pd.concat(map_with_progress(task, san, seeds, "Trials", threads=False), ignore_index=True)
    if cells.empty:
        raise Unsupported("Too few cells are known for any to be hidden.")
    return cells


def accuracy(cells: pd.DataFrame) -> Interval:
    """The share of these cells that were guessed right."""
    return share_interval(cells["right"].to_numpy(float), _as_pairs(cells))


def gains(cells: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Compare two models' guesses of the same cells, type by type.

    Parameters
    ----------
    cells, other : pandas.DataFrame
        From `fill_cells`, with the same network and seeds.

    Returns
    -------
    pandas.DataFrame
        A row for each type, with the intervals of both accuracies and of the paired gain of the first.

    Examples
    --------
    >>> from sanlib import AdamicAdar, Baseline, synthesize
    >>> san = synthesize(200)[-1]
    >>> list(gains(fill_cells(AdamicAdar(), san, [0]), fill_cells(Baseline(), san, [0])))
    ['Accuracy', 'Accuracy of the other', 'Gain']
    """
    rows = {}
    for name, ours in cells.groupby("type", sort=False):
        theirs = other.loc[ours.index]
        gain = share_gain(ours["right"].to_numpy(float), theirs["right"].to_numpy(float), _as_pairs(ours))
        rows[name] = {"Accuracy": accuracy(ours), "Accuracy of the other": accuracy(theirs), "Gain": gain}
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="Column"))


def _as_pairs(cells: pd.DataFrame) -> tuple[Array, Array]:
    """Each cell as a pair of its user and a node of its own, so that intervals count a user's cells as dependent."""
    users = cells["user"].to_numpy()
    return users, users.max() + 1 + np.arange(len(users))


def _trial(model: Model, fields: list, san: SAN, seed: int) -> pd.DataFrame:
    visible, is_hidden = hide_cells(san, fields, HIDDEN, seed)
    guessed = guess_cells(model.unfitted().fit(visible), san, fields, is_hidden)

    users, field_numbers = np.nonzero(is_hidden)
    cells = {"user": users, "type": [fields[number] for number in field_numbers], "right": guessed.is_right[is_hidden]}
    return pd.DataFrame(cells).assign(approximate=guessed.approximate)
