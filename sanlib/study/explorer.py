"""A widget for browsing predictions and their evidence. No result of the study depends on it."""

import html
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.labels import with_types
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.core.tables import to_html
from sanlib.models.base import Model
from sanlib.study.methods import METHODS
from sanlib.study.prediction import ready_model

MOST_USERS_IN_MENU = 500  # with more, the name is typed
MOST_COMPLETIONS = 5_000  # names that are offered while typing; any other can be typed in full
WRAPPING_ROW = {"flex_flow": "row wrap", "align_items": "flex-start"}
DRAWING_LAYOUT = {"flex": "1 1 440px", "width": "440px", "max_width": "760px", "object_fit": "contain"}


class Explorer(widgets.VBox):
    """Choose a user and a method, and see the suggestions, the reasons for one of them, and its neighbourhood.

    Parameters
    ----------
    data : Snapshots
        From `sanlib.load` or `sanlib.read`. The suggestions are for its latest snapshot.
    method : str
        The method to start with, by its name on the command line. Each is fitted when it is first chosen.
    k : int
        The number of suggestions.

    Attributes
    ----------
    user, method, kind, choice : widget
        The controls. `kind` chooses between links and attributes, and `choice` is the suggestion to explain.
    suggestions, reasons, drawing : widget
        What is shown.

    Examples
    --------
    In a notebook, end a cell with the explorer to show it. Its controls can also be set from code.

    >>> import sanlib
    >>> explorer = Explorer(sanlib.synthesize(100), method="cn", k=2)
    >>> explorer.user.value = "u1"
    >>> [candidate for _, candidate in explorer.choice.options]
    ['u66', 'u48']
    """

    def __init__(self, data: Snapshots, method: str = "aa", k: int = 5) -> None:
        self._data = data
        self._k = k
        self._models: dict[str, Model] = {}
        self._user_by_name = {str(user): user for user in data[-1].users}

        self.user = _user_control(sorted(self._user_by_name), str(_user_with_much_to_show(data[-1])))
        self.method = widgets.Dropdown(options=list(METHODS), value=method, description="Method")
        self.kind = widgets.Dropdown(options=["links", "attributes"], description="Suggest")
        self.choice = widgets.Dropdown(description="Explain")
        self.suggestions = widgets.HTML()
        self.reasons = widgets.HTML()
        self.drawing = widgets.Image(format="png", layout=DRAWING_LAYOUT)

        controls = widgets.HBox([self.user, self.method, self.kind], layout=WRAPPING_ROW)
        tables = widgets.VBox([self.suggestions, self.choice, self.reasons], layout={"width": "340px"})
        super().__init__([controls, widgets.HBox([tables, self.drawing], layout=WRAPPING_ROW)])

        for control in self.user, self.method, self.kind:
            control.observe(self._suggest, "value")
        self.choice.observe(self._explain, "value")
        self._suggest()

    def _model(self) -> Model:
        method = self.method.value
        if method not in self._models:
            self._models[method] = ready_model(method, self._data)
        return self._models[method]

    def _top_suggestions(self) -> pd.DataFrame:
        user = self._user_by_name.get(self.user.value, self.user.value)  # the model refuses a mistyped name
        if self.kind.value == "links":
            return self._model().recommend([user], self._k)
        return self._model().infer([user], self._k)

    def _suggest(self, _: Any = None) -> None:
        self.choice.options = ()
        self.suggestions.value = "Working…"
        try:
            top = self._top_suggestions()
        except (ValueError, MemoryError) as error:
            self.suggestions.value = html.escape(str(error))
            return

        if self.kind.value == "links":
            suggested_column = "candidate"
            labels = top["candidate"].tolist()
        else:
            suggested_column = "attribute"
            labels = with_types(top["attribute"], top["type"]).tolist()

        shown = top.drop(columns="user").astype({suggested_column: str})  # or an id would be formatted as a number
        self.suggestions.value = _in_jupyter_style(to_html(shown))
        self.choice.options = [(str(label), label) for label in labels]
        self.choice.index = 0 if labels else None

    def _explain(self, _: Any = None) -> None:
        if self.choice.value is None:
            self.drawing.layout.display = "none"
            self.reasons.value = ""
            return

        self.drawing.layout.display = None
        user = self._user_by_name[self.user.value]
        if self.kind.value == "links":
            evidence = self._model().explain(user, candidate=self.choice.value)
        else:
            evidence = self._model().explain(user, attribute=self.choice.value)

        self.reasons.value = _in_jupyter_style(evidence._repr_html_())
        image, _metadata = evidence.draw()._repr_png_()
        self.drawing.value = image


def _user_with_much_to_show(san: SAN) -> Any:
    """A typical one of the users who have a friend of a friend to be suggested, and a profile if any of them has."""
    has_candidates = sparse.pattern(san.social) @ (san.degrees - 1) > san.degrees * (san.degrees - 1)
    merit = 2 * has_candidates + (sparse.counts(san.positive) > 0) + 2 * (san.degrees > 1)
    best = np.flatnonzero(merit == merit.max())
    by_friends = best[np.lexsort((san.user_keys[best], san.degrees[best]))]
    return san.users[by_friends[len(best) // 2]]


def _user_control(names: list[str], first: str) -> Any:
    if len(names) <= MOST_USERS_IN_MENU:
        return widgets.Dropdown(value=first, options=names, description="User")
    completions = names[:MOST_COMPLETIONS]
    return widgets.Combobox(value=first, options=completions, description="User", continuous_update=False)


def _in_jupyter_style(markup: str) -> str:
    return f'<div class="jp-RenderedHTMLCommon" style="line-height: 1.4">{markup}</div>'
