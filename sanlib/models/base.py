"""The contract that every model keeps."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from sanlib.aliases import OLD_PICKLE, carry_over_renamed_members
from sanlib.core.errors import check_choice
from sanlib.core.network import SAN
from sanlib.core.pairs import SCOPES, Candidates, LinkTask, check_network
from sanlib.core.sparse import Array, Matrix
from sanlib.models import (
    attribute_calibration,
    calibration,
    caution,
    evidence,
    holdout,
    mutex,
    scoring,
    settings,
    subclasses,
    top_k,
)
from sanlib.models.holdout import Split
from sanlib.solvers.top import TopLists

PICKLE_VERSION = 3  # raise it when a model that was pickled before would score differently
IN_ROW_NUMBERS = {"link_pairs", "attribute_block", "link_block", "top_links", "best"}  # for a model's author


class Model:
    """The base of every model. A model scores social links and attribute links.

    `tune` learns from an earlier pair of snapshots, and `fit` takes the network to be scored. After that, `recommend`
    and `infer` give each user's best links and attributes, `score_links` and `score_attributes` score given pairs, and
    `explain` says why.

    To write a model, give it a `name` and two methods that work in row numbers: `link_pairs` and `attribute_block`.
    It may override `link_block` and `top_links` to be faster. The scores that it returns are checked.

    A model must know the network only through `self.san`, and keep whatever it derives from that in a
    `functools.cached_property`, which `fit` clears. Experiments fit copies of it on networks with the answers hidden.
    Anything that it keeps in another way, or was given in `__init__`, would still hold those answers.

    A model can be pickled for the same version of sanlib, and a tuned one holds its two networks. Another version
    either scores the same, or refuses the pickle with an error.

    Attributes
    ----------
    name : str
        What tables call the model.
    san : SAN
        The network that it was fitted on.
    approximate : bool
        Whether the size of that network made it choose an approximate solver.

    Examples
    --------
    >>> class Popular(Model):
    ...     name = "Popular"
    ...
    ...     def link_pairs(self, i, j):
    ...         return 1.0 * self.san.degrees[i] * self.san.degrees[j]
    ...
    ...     def attribute_block(self, rows):
    ...         return np.tile(1.0 * self.san.holders, (len(rows), 1))
    >>> Popular().fit(SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])).recommend(["ann"], k=1)
      user candidate  score  rank
    0  ann        cy    2.0     1
    """

    name = "Model"

    # What a subclass may declare about itself.
    _has_negative_scores = False
    _has_sparse_scores = False  # most pairs score 0, and `_sparse_link_block` lists the others
    _tunes_by_scope = True  # False if `tune` learns the same for both scopes
    _learns_from_unlinked_users = True  # as the paper's methods do, to find the links of users who hide them all
    _leaves_out_doubted_profiles = False  # True if it learns without those that only may know the future
    _kept_in_pickles: tuple[str, ...] = ()  # cached properties that are small, and slow to learn again

    _tuning_split: Split | None = None  # of the last `tune`, on which probabilities are calibrated
    _tuned_on: Array | None = None  # the keys of the links that it learned from then, which a test must not ask for

    # ------------------------------------------------------------------------------------------------------------------
    # What a user calls

    def tune(self, train: SAN, later: SAN, scope: str = "hop2") -> Self:
        """Learn from the links that appear between two snapshots, if the model has anything to learn.

        Profiles without times that know of those links are left out, with a warning. Any model keeps the two
        snapshots, to calibrate its probabilities on them.

        Parameters
        ----------
        train, later : SAN
            The validation pair. It must be older than any links on which the model is then tested.
        scope : {"hop2", "any"}
            Whether to learn from the pairs with a common friend, or from all pairs.

        Returns
        -------
        Model
            This model, which `fit` then gives a network.

        Examples
        --------
        >>> from sanlib import RandomWalk, synthesize
        >>> first, second, third = synthesize(300)
        >>> RandomWalk(grid=[0.1, 0.7]).tune(first, second).restart in (0.1, 0.7)
        True
        """
        check_choice("scope", scope, SCOPES)
        split = self._as_it_may_see(holdout.between(train, later, keep_unlinked=self._learns_from_unlinked_users))
        split.warn()
        self._learn_from(split, scope)

        self._tuning_split = split
        self._note_tuning(train, later)
        self.__dict__.pop("_link_calibration", None)
        return self

    def fit(self, san: SAN) -> Self:
        """Take the network to be scored. The work is done on first use.

        Parameters
        ----------
        san : SAN
            One snapshot, such as `data[-1]`.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> from sanlib import AdamicAdar
        >>> AdamicAdar().fit(SAN.from_links([("ann", "bo")])).san.n_users
        2
        """
        check_network(san)
        self._forget()
        self._san = san
        return self

    def unfitted(self) -> Self:
        """Make a copy with the same settings and tuning, and no network.

        Returns
        -------
        Model

        Examples
        --------
        >>> from sanlib import RandomWalk
        >>> RandomWalk(restart=0.5).fit(SAN.from_links([("ann", "bo")])).unfitted()
        <RWwR-SAN, restart 0.5>
        """
        model = copy.copy(self)
        model._forget()
        model.__dict__.pop("_san", None)
        return model

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the parameters of the constructor with their present values, as a scikit-learn estimator does.

        `sklearn.base.clone` makes a new model from them, which is neither fitted nor tuned: a setting that `tune` took
        from a grid is back at its default. A subclass must keep each argument under its name, as `self.power = power`.

        Parameters
        ----------
        deep : bool
            Whether to add the parameters of a parameter that is a model or an estimator, such as "classifier__C".

        Returns
        -------
        dict
            The values by name.

        Examples
        --------
        >>> from sanlib import LowRank
        >>> LowRank(20, of="cn").get_params()
        {'rank': 20, 'of': 'cn', 'grid': None}
        """
        return settings.get_params(self, deep)

    def set_params(self, **params: Any) -> Self:
        """Change parameters of the constructor, as on a scikit-learn estimator.

        The constructor checks the values, and whatever it derives from them follows. The model keeps its network, and
        drops the scores that came from the old values.

        Parameters
        ----------
        **params : object
            New values, by the names that `get_params` gives. A name such as `classifier__C` replaces the classifier
            with a changed clone, so that the one that was given stays as it is.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> from sanlib import LowRank
        >>> LowRank().set_params(rank=20, of="cn")
        <CN+LRA-SAN, rank 20>
        """
        settings.set_params(self, params)
        return self

    @property
    def san(self) -> SAN:
        """The network that the model was fitted on."""
        if "_san" not in self.__dict__:
            advice = "call fit(network) first. A subclass's own fit must return super().fit(network)"
            raise ValueError(f"{self.name} has no network to score yet: {advice}.")
        return self._san

    @property
    def approximate(self) -> bool:
        """Whether the size of the network made the model choose an approximate solver."""
        return False

    def score_links(self, pairs: Candidates | Iterable[tuple]) -> Array:
        """Score pairs of users. A higher score means a likelier link.

        Parameters
        ----------
        pairs : iterable of (user, user), pandas.DataFrame or Candidates
            Pairs of labels, the first two columns of a frame, or the result of `link_candidates`.

        Returns
        -------
        array of float
            A score for each pair, which is the same in either order of its users.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).score_links([("ann", "cy")])
        array([1.])
        """
        i, j = scoring.find_user_pairs(self.san, pairs)
        return scoring.score_pairs(self, i, j)

    def score_attributes(self, pairs: Iterable[tuple]) -> Array:
        """Score pairs of a user and an attribute, before the paper's mutex post-processing.

        Parameters
        ----------
        pairs : iterable of (user, attribute), or pandas.DataFrame
            Pairs of labels, or the first two columns of a frame. Write "type: name" where two types share a name.

        Returns
        -------
        array of float
            A score for each pair. A higher score means a likelier attribute.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> san = SAN.from_links([("ann", "bo")], [("bo", "Yale")])
        >>> CommonNeighbors().fit(san).score_attributes([("ann", "Yale")])
        array([1.])
        """
        users, attributes = scoring.unzip(pairs)
        return self._attribute_pairs(self.san.find_users(users), self.san.find_attributes(attributes))

    def recommend(
        self,
        users: Iterable | None = None,
        k: int = 10,
        among: Iterable | None = None,
        probability: bool = False,
        exclude: Iterable[tuple] | None = None,
    ) -> pd.DataFrame:
        """Suggest each user's best new links.

        Parameters
        ----------
        users : iterable, optional
            The labels of the users to suggest for. By default, everyone.
        k : int
            The number of suggestions for each user. A user with fewer candidates gets them all.
        among : iterable, optional
            The labels of the only users who may be candidates.
        probability : bool
            Whether to add a column of probabilities. They are calibrated on the pair that the model was tuned on, so
            call `tune` first. `Ensemble`, `Learned`, `SupervisedLinks` and `SupervisedRandomWalk` can do without.
        exclude : iterable of pairs, or pandas.DataFrame, optional
            Pairs (user, candidate) not to suggest, such as an earlier result of this method. The lists still have k.
            A pair takes the candidate off that user's list only, so give both orders to keep two users apart.

        Returns
        -------
        pandas.DataFrame
            With the columns user, candidate, score and rank. `attrs["approximate"]` says whether a solver approximated
            or some candidates went unscored, and `attrs["probability"]` says what a probability means.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])
        >>> CommonNeighbors().fit(san).recommend(["ann"], k=2)
          user candidate  score  rank
        0  ann        cy    1.0     1
        1  ann        di    0.0     2
        """
        rows = scoring.find_rows(self.san, users)
        allowed = scoring.find_mask(self.san, among)
        excluded = None if exclude is None else scoring.find_ordered_pairs(self.san, exclude)
        calibrated = self._link_calibration if probability else None  # first, so that a refusal comes before the work

        if excluded is None:
            best = top_k.best_links(self, rows, k, allowed)
        else:
            best = top_k.best_links_except(self, rows, k, allowed, excluded)
        frame = top_k.link_frame(self.san, best)
        frame.attrs["approximate"] = self.approximate or self._shortlists_links(allowed)
        if calibrated:
            frame["probability"] = calibrated.curve(best.scores)
            frame.attrs["probability"] = calibrated.meaning
        return frame

    def infer(
        self,
        users: Iterable | None = None,
        k: int = 4,
        types: Iterable | None = None,
        probability: bool = False,
        multi_valued: Iterable | None = None,
    ) -> pd.DataFrame:
        """Guess each user's likeliest missing attributes.

        Known attributes, known negatives and attributes that nobody holds are left out. Of two that exclude each other
        the lower one is dropped, which is the paper's mutex post-processing. A named type of which nobody has two
        values is treated so too: it gets one guess at most, and none where it is known.

        Parameters
        ----------
        users : iterable, optional
            The labels of the users to guess for. By default, everyone.
        k : int
            The number of guesses for each user.
        types : iterable of str, optional
            The types of attribute to fill in. Each then gets k guesses, ranked within it. A single-valued type
            therefore gets one, and none where it is known.
        probability : bool
            Whether to add a column of probabilities. They are calibrated by hiding known values.
        multi_valued : iterable of str, optional
            Types of which a user may have several values, although nobody in the network does.

        Returns
        -------
        pandas.DataFrame
            With the columns user, attribute, type, score and rank, and with `attrs` as from `recommend`.
            `attrs["single_valued"]` names the types that were taken to have one value, without being declared so.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
        >>> CommonNeighbors().fit(san).infer(["bo"])[["user", "attribute", "score"]]
          user attribute  score
        0   bo      Yale    2.0
        """
        groups = [] if types is None else top_k.columns_of(self.san, types)
        rows = scoring.find_rows(self.san, users)
        single_valued = mutex.single_valued_types(self.san, top_k.checked_multi_valued(self.san, multi_valued))

        best = top_k.best_attributes(self, rows, k, groups, mutex.with_groups_of(self.san, single_valued))
        frame = top_k.attribute_frame(self.san, best)
        frame.attrs["single_valued"] = single_valued
        frame.attrs["approximate"] = self.approximate or (not groups and self._shortlists_attributes())
        if probability:
            frame["probability"] = self._attribute_calibration.probabilities(best)
            frame.attrs["probability"] = attribute_calibration.MEANING
        return frame

    def explain(self, user: Any, candidate: Any = None, attribute: Any = None) -> evidence.Evidence:
        """Give the evidence for a link from a user to a candidate, or to an attribute.

        Parameters
        ----------
        user : label
            The user.
        candidate : label, optional
            Another user. Give either this or `attribute`.
        attribute : label, optional
            An attribute, by its name or as "type: name".

        Returns
        -------
        Evidence
            It prints as a sentence and tables, and has `factors`, `table`, `score`, `note` and `draw()`.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("cy", "Yale")])
        >>> CommonNeighbors().fit(san).explain("ann", "cy").table
                       kind  name  contribution
        0     shared friend    bo           1.0
        1  shared attribute  Yale           1.0
        """
        return evidence.explain(self, user, candidate, attribute)

    # ------------------------------------------------------------------------------------------------------------------
    # What a model's author writes. Users and attributes are row and column numbers here.

    def link_pairs(self, i: Array, j: Array) -> Array:
        """Score a block of pairs of users. Every model must write this.

        Parameters
        ----------
        i, j : array of int32
            The row numbers of the pairs' two users. Pairs with the same i stand together.

        Returns
        -------
        array of float
            A score for each pair. A link has no direction, so it gets the mean of both orders of its users.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> model = CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")]))
        >>> model.link_pairs(np.array([0, 0]), np.array([1, 2]))
        array([0., 1.])
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method link_pairs(self, i, j) to score links.")

    def attribute_block(self, rows: Array) -> Array:
        """Score some users against all attributes. Every model that infers attributes must write this.

        Parameters
        ----------
        rows : array of int32
            The users' row numbers.

        Returns
        -------
        array of float, users by attributes
            A dense array. A higher score means a likelier attribute.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> model = CommonNeighbors().fit(SAN.from_links([("ann", "bo")], [("bo", "Yale")]))
        >>> model.attribute_block(np.array([0, 1])).tolist()
        [[1.0], [0.0]]
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method attribute_block(self, rows) for attributes.")

    def link_block(self, rows: Array, start: int = 0) -> Array:
        """Score some users against many others. A model overrides this if it can beat scoring pair by pair.

        Parameters
        ----------
        rows : array of int32
            The users' row numbers.
        start : int
            They are scored against every user from this row on.

        Returns
        -------
        array of float, users by others
            A dense array. The score of a user with themself is never used.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")])).link_block(np.array([0]), start=1)
        array([[0., 1.]])
        """
        return scoring.score_block_by_pairs(self, rows, start)

    def top_links(self, rows: Array, k: int) -> TopLists:
        """Find some users' best new links. A model overrides this if it can do without scoring every pair.

        Parameters
        ----------
        rows : array of int32
            The users' row numbers.
        k : int
            The length of each list.

        Returns
        -------
        columns, scores : array, users by k
            The candidates' row numbers and their scores, best first. An empty place has -1 and minus infinity.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> model = CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")]))
        >>> columns, scores = model.top_links(np.array([0]), k=2)
        >>> columns.tolist()
        [[2, -1]]
        """
        return top_k.top_of_all_users(self, rows, k)

    def best(self, top: Callable, rows: Array, k: int, width: int) -> top_k.ListEntries:
        """Run a method such as `top_links` over any number of users, in blocks and on all threads.

        No model needs to override this. It gives what `recommend` does, in row numbers.

        Parameters
        ----------
        top : callable
            A function of (model, rows, k) that returns what `top_links` does.
        rows : array of int
            The users' row numbers.
        k : int
            The length of each list.
        width : int
            The number of items to choose from, which sets the size of a block.

        Returns
        -------
        rows, columns, scores, ranks : array
            With an entry for each place on a list.

        Examples
        --------
        >>> from sanlib import CommonNeighbors
        >>> model = CommonNeighbors().fit(SAN.from_links([("ann", "bo"), ("bo", "cy")]))
        >>> model.best(CommonNeighbors.top_links, np.arange(3), k=1, width=3).columns.tolist()
        [2, 0]
        """
        return top_k.in_blocks(self, top, rows, k, width)

    # ------------------------------------------------------------------------------------------------------------------
    # What the library's own models override too. Each has a default that is right for any model. Those models return
    # fresh arrays of floats, which callers overwrite.

    def _learn_from(self, split: Split, scope: str) -> None:
        """The part of `tune` that a model with something to learn overrides."""

    def _as_it_may_see(self, split: Split) -> Split:
        """The split as this model learns from it."""
        return caution.cautious(split) if self._leaves_out_doubted_profiles else split

    @property
    def _is_one_sided(self) -> bool:
        """Whether `link_pairs` approximates a pair's score from its first user, so that their order matters."""
        return False

    def _attribute_pairs(self, users: Array, attributes: Array) -> Array:
        """The scores of pairs of a user and an attribute."""
        scores = np.empty(len(users))
        for block in scoring.blocks_of_users(users, self.san.n_attributes):
            scores[block.pairs] = self.attribute_block(block.rows)[block.row_of_pair, attributes[block.pairs]]
        return scores

    def _attribute_columns(self, rows: Array, columns: Array) -> Array:
        """Some columns of `attribute_block`."""
        return self.attribute_block(rows)[:, columns]

    def _top_links_among(self, rows: Array, k: int, allowed: Array) -> TopLists:
        """`top_links` among the users whom a mask marks."""
        return top_k.top_of_allowed_users(self, rows, k, allowed)

    def _top_attributes(self, rows: Array, k: int, exclusions: Matrix | None = None) -> TopLists:
        """As `top_links`, for attributes."""
        return top_k.top_of_all_attributes(self, rows, k, exclusions)

    def _shortlists_links(self, allowed: Array | None) -> bool:
        """Whether `recommend` leaves some candidates unscored."""
        return False

    def _shortlists_attributes(self) -> bool:
        """Whether `infer` leaves some attributes unscored."""
        return False

    def _contributions(self, u: int, v: int, shared: Array) -> evidence.Contributions:
        """What each shared neighbour adds to the score of two nodes, numbered as users and then attributes."""
        return evidence.adamic_adar_weights(self, v, shared)

    def _factors(self, u: int, v: int) -> dict[str, float] | None:
        """Named parts that add up to the score, for a model whose `_contributions` do not."""
        return None

    def _calibration_split(self) -> Split:
        """The pair of networks that the probabilities of links come from."""
        return calibration.split_of_tuning(self)

    def _refit_on(self, split: Split) -> Self:
        """This model as it would have scored the split's earlier network."""
        return self.unfitted().fit(split.train)

    # ------------------------------------------------------------------------------------------------------------------
    # State, copies and pickles

    @cached_property
    def _link_calibration(self) -> calibration.LinkCalibration:
        return calibration.calibrate_links(self)

    @cached_property
    def _attribute_calibration(self) -> attribute_calibration.AttributeCalibration:
        return attribute_calibration.AttributeCalibration(self)

    @property
    def _learns_in_tune(self) -> bool:
        return type(self).tune is not Model.tune or type(self)._learn_from is not Model._learn_from

    def _note_tuning(self, train: SAN, later: SAN) -> None:
        """Remember which links the model has learned from."""
        if self._learns_in_tune:
            self._tuned_on = np.sort(train.pair_keys(*LinkTask(train, later, "any").new_links))

    def _without_networks(self) -> Self:
        """Like `unfitted`, and without the networks that it was tuned on: small enough to send with every task."""
        model = self.unfitted()
        model._tuning_split = None
        return model

    def _is_cached(self, name: str) -> bool:
        return isinstance(getattr(type(self), name, None), cached_property)

    def _cached_names(self) -> set[str]:
        return {name for name in list(vars(self)) if self._is_cached(name)}

    def _forget(self) -> None:
        """Drop all that was derived from the network."""
        for name in self._cached_names():
            self.__dict__.pop(name, None)

    def __setattr__(self, name: str, value: Any) -> None:
        """A change of a setting drops the scores that came from the old one."""
        if not settings.is_changed_by_user(self, name):
            super().__setattr__(name, value)
            return
        for changed, new_value in settings.changes_for(self, name, value).items():
            super().__setattr__(changed, new_value)
        self._forget()
        self._after_change_of(name)

    def _after_change_of(self, setting: str) -> None:
        """What a change of a setting means for the tuning."""

    def __sklearn_clone__(self) -> Self:
        """What `sklearn.base.clone` returns: a model with the same parameters and name, which has learned nothing."""
        return settings.clone(self)

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has the settings, the tuning and the network, and derives the rest again."""
        dropped = self._cached_names() - set(self._kept_in_pickles)
        return {name: value for name, value in vars(self).items() if name not in dropped}

    def __reduce__(self) -> tuple:
        """The version travels beside the state, which a subclass may put together as it likes."""
        return _unpickled, (type(self), PICKLE_VERSION), self.__getstate__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if not self.__dict__.pop("_has_current_version", False):  # the earliest pickles do not pass `_unpickled`
            raise ValueError(OLD_PICKLE)
        self.__dict__.update(state)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if subclasses.is_from_outside(cls):
            carry_over_renamed_members(cls)
            subclasses.guard(cls, Model)

    def __dir__(self) -> list[str]:
        """Tab completion on a model offers what a user calls. `help` shows its author's methods too."""
        return [name for name in super().__dir__() if name not in IN_ROW_NUMBERS]

    def __repr__(self) -> str:
        return f"<{self.name}>"


def _unpickled(model_class: type[Model], version: int) -> Model:
    """An empty model, for a pickle to fill. Another version's is refused before any of its state is read."""
    if version != PICKLE_VERSION:
        raise ValueError(OLD_PICKLE)
    model = model_class.__new__(model_class)
    model.__dict__["_has_current_version"] = True
    return model
