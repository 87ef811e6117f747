"""A grid over any settings of any model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sklearn.model_selection import ParameterGrid

from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.running import Choice, Runner
from sanlib.evaluation.tasks.new_links import SCOPE_OF, LinkTrial, NewLinks
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.delegate import Delegating
from sanlib.models.holdout import Split
from sanlib.models.learner import Learner
from sanlib.models.tuning import Candidate, Searchable

AUC_OF = {scope: Measure.named(f"AUC ({name})") for name, scope in SCOPE_OF.items()}


class Tuned(Searchable, Learner, Delegating):
    """A model whose settings are chosen from a grid, on validation data.

    An experiment chooses them by the measure that it was asked for. On its own it chooses by the AUC of new links: in
    `tune`, or else on a held-out part of the fitted network. A rank or a restart probability that the grid leaves open
    is chosen along with the rest.

    Parameters
    ----------
    model : Model
        Any model. It is copied.
    grid : dict, or list of dict
        From names that `model.get_params()` has to the values to try, in every combination.

    Attributes
    ----------
    chosen : Model
        The chosen model, once it has been tuned or fitted.

    Examples
    --------
    >>> from sanlib import LowRank, experiment, synthesize
    >>> model = Tuned(LowRank(), {"of": ["cn", "aa"], "rank": [5, 50]})
    >>> experiment([model], synthesize(300), ["Recall@10"]).frame["setting"].tolist()
    ['of aa, rank 50']
    """

    def __init__(self, model: Model, grid: Mapping[str, Sequence] | Sequence[Mapping[str, Sequence]]) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"Tuned needs a model of sanlib, not {model!r}. For a classifier, see sanlib.Learned.")
        self.model = model
        self.grid = grid
        self.name = model.name
        if not any(settings for settings, _ in self._points()):  # which also checks each name and value
            raise ValueError('The grid is empty. Give one such as {"rank": [5, 50]}.')

    def _points(self) -> list[tuple[dict[str, Any], Model]]:
        return [(point, self.model.__sklearn_clone__().set_params(**point)) for point in ParameterGrid(self.grid)]

    def _candidates(self, san: SAN) -> list[Candidate]:
        candidates = []
        for settings, model in self._points():
            inner = model._candidates(san) if isinstance(model, Searchable) else []
            if inner and inner[0].settings.keys() & settings.keys():
                raise ValueError(
                    f"{self.name} has a grid of its own for {', '.join(inner[0].settings)}. Give just one."
                )
            for candidate in inner or [Candidate({}, model, model)]:
                candidates.append(candidate._replace(settings=settings | candidate.settings))
        return candidates

    def _without_choosing(self) -> Model:
        model = self.model.__sklearn_clone__()
        return model._without_choosing() if isinstance(model, Searchable) else model

    def _learn(self, task: LinkTask) -> Model:
        """The experiment's rule, on a trial whose validation is this pair."""
        split = Split(task.later, task.later, earlier=(task.train,))
        trial = LinkTrial(NewLinks(as_given=True), split)
        measure = AUC_OF[task.scope]

        runner = Runner(self)
        with holdout.quietly():  # the caller has warned
            choice = runner.choose(trial, [measure])[0][measure]
            if not isinstance(choice, Choice):
                raise choice
            return runner.learned(choice.model, trial, task.scope)[0]

    @property
    def chosen(self) -> Model:
        """The chosen model."""
        return self._learned_state

    @property
    def approximate(self) -> bool:
        """Whether the chosen model approximates."""
        return self._delegate.approximate

    @property
    def _is_one_sided(self) -> bool:
        return self._delegate._is_one_sided

    @property
    def _has_negative_scores(self) -> bool:  # type: ignore[override]
        return self._delegate._has_negative_scores

    def _shortlists_links(self, allowed: Any) -> bool:
        return allowed is None and self._delegate._shortlists_links(allowed)

    def _make_delegate(self) -> Model:
        return self.chosen.unfitted().fit(self._link_network)
