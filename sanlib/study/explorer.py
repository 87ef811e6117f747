"""A widget for browsing predictions and their evidence. No result of the study depends on it."""

import html
from typing import Any

import ipywidgets as widgets

from sanlib.core.snapshots import Snapshots
from sanlib.models.base import Model
from sanlib.study.methods import METHODS
from sanlib.study.prediction import ready_model
from sanlib.study.tables import to_html


class Explorer(widgets.VBox):
    """Choose a user and a method, and see the suggestions, the reasons for one of them, and its neighbourhood."""

    def __init__(self, data: Snapshots, method: str = "aa", k: int = 5) -> None:
        self._data, self._k = data, k
        self._models: dict[str, Model] = {}
        self._users = {str(user): user for user in data[-1].users}
        names = sorted(self._users)
        if len(names) <= 500:
            self.user = widgets.Dropdown(options=names, description="User")
        else:
            self.user = widgets.Combobox(
                value=names[0], options=names[:5000], description="User", continuous_update=False
            )
        self.method = widgets.Dropdown(options=list(METHODS), value=method, description="Method")
        self.kind = widgets.Dropdown(options=["links", "attributes"], description="Suggest")
        self.choice = widgets.Dropdown(description="Explain")
        self.suggestions, self.reasons = widgets.HTML(), widgets.HTML()
        self.drawing = widgets.Image(
            format="png", layout={"flex": "1 1 440px", "width": "440px", "max_width": "760px", "object_fit": "contain"}
        )
        wrap = {"flex_flow": "row wrap", "align_items": "flex-start"}
        left = widgets.VBox([self.suggestions, self.choice, self.reasons], layout={"width": "340px"})
        controls = widgets.HBox([self.user, self.method, self.kind], layout=wrap)
        super().__init__([controls, widgets.HBox([left, self.drawing], layout=wrap)])
        for control in self.user, self.method, self.kind:
            control.observe(self._suggest, "value")
        self.choice.observe(self._explain, "value")
        self._suggest()

    def _suggest(self, _: Any = None) -> None:
        self.choice.options = ()
        self.suggestions.value = "Working…"
        try:
            if self.method.value not in self._models:
                self._models[self.method.value] = ready_model(self.method.value, self._data)
            model, user = self._models[self.method.value], self._users.get(self.user.value, self.user.value)
            top = (model.recommend if self.kind.value == "links" else model.infer)([user], self._k)
        except (ValueError, MemoryError) as error:
            self.suggestions.value = html.escape(str(error))
            return
        self.suggestions.value = _styled(to_html(top.drop(columns="user").astype({top.columns[1]: str})))
        if self.kind.value == "links":
            labels = top["candidate"].tolist()
        else:
            labels = [f"{kind}: {name}" if kind else name for kind, name in zip(top["type"], top["attribute"])]
        self.choice.options = [(str(label), label) for label in labels]
        self.choice.index = 0 if labels else None

    def _explain(self, _: Any = None) -> None:
        self.drawing.layout.display = "none" if self.choice.value is None else None
        if self.choice.value is None:
            self.reasons.value = ""
            return
        target = {"candidate" if self.kind.value == "links" else "attribute": self.choice.value}
        evidence = self._models[self.method.value].explain(self._users[self.user.value], **target)
        self.reasons.value = _styled(evidence._repr_html_())
        self.drawing.value = evidence.draw()._repr_png_()[0]


def _styled(markup: str) -> str:
    return f'<div class="jp-RenderedHTMLCommon" style="line-height: 1.4">{markup}</div>'
