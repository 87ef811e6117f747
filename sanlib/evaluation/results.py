"""What an experiment returns."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from sanlib.core import tables
from sanlib.core.errors import Unsupported, check_choice
from sanlib.core.markup import hide_dollars_from_mathjax
from sanlib.evaluation import breakdown, layout
from sanlib.evaluation.cells import FACTORS, Cell, levels_of, settings_as_text
from sanlib.evaluation.gains import paired_gains
from sanlib.models.base import Model


class Results:
    """The results of `sanlib.experiment`, kept link by link, so that any pairing or breakdown can be asked for.

    There is a result for each data set, method, variant and measure. A *variant* is an ablation or a stage of the loop,
    and is empty text for the data as it was given. Results show as a table, and two can be joined with `+`.

    Attributes
    ----------
    frame : pandas.DataFrame
        A row for each result, of plain numbers and text. `value` is the mean over the `splits`, `low` and `high` are
        its 95% interval, and `sd` is the deviation between the splits. `setting` has what was chosen or given.
        `seconds` is what the method took for one split, for all measures and with its tuning. `tested_on` says what
        was hidden, `caveats` what a reader must know, and `gap` why there is no value.
    label : str
        The data sets with their caveats, as they go on a figure.

    Examples
    --------
    >>> from sanlib import AdamicAdar, Random, experiment, synthesize
    >>> results = experiment([AdamicAdar(), Random()], synthesize(300), ["AUC (any hop)"])
    >>> results.frame[["method", "value", "caveats"]].round(2)
       method  value    caveats
    0  AA-SAN   0.88  synthetic
    1  Random   0.50  synthetic
    """

    def __init__(self, cells: Sequence[Cell]) -> None:
        levels = pd.Series([tuple(cell.levels.values()) for cell in cells])
        if levels.duplicated().any():
            twice = ", ".join(filter(None, levels[levels.duplicated()].iloc[0]))
            raise ValueError(f"There would be two results for {twice}. Give them different names, with `renamed`.")
        self._cells = list(cells)

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each result."""
        return pd.DataFrame([cell.row() for cell in self._cells])

    @property
    def label(self) -> str:
        """The data sets with their caveats."""
        return layout.label_of(self._cells)

    # Comparing

    def gains(self, than: str | None = None, correction: str | None = "holm", of: str | None = None) -> pd.DataFrame:
        """Compare methods, variants or data sets in pairs, on the same links and with all else equal.

        Repeated splits are pooled, each link once, and links that share a user count as dependent.

        Parameters
        ----------
        than : str, optional
            The method, variant or data set to compare with. By default, each other one. With `of`, "best other" takes
            the strongest rival in each comparison.
        correction : {"holm", None}
            With Holm's, the chance of any false "helps" or "hurts" in the whole frame is at most 5%.
        of : str, optional
            The only one whose gains are wanted. By default, each other one.

        Returns
        -------
        pandas.DataFrame
            With the columns data, method, measure, gain, low, high, p and verdict, and then variant, than, value,
            value_of_other, p_uncorrected and caveats. The verdict follows from the corrected p: "helps", "hurts",
            "within noise" or "too little to tell". The 95% interval is each gain's own, and is not corrected.

        Examples
        --------
        >>> from sanlib import AdamicAdar, Random, experiment, synthesize
        >>> results = experiment([AdamicAdar(), Random()], synthesize(1000), ["AUC (any hop)"])
        >>> results.gains(than="Random")[["method", "verdict"]]
           method verdict
        0  AA-SAN   helps
        """
        return paired_gains(self._cells, than, of, correction)

    def by(self, groups: str | pd.Series | Mapping) -> pd.DataFrame:
        """Break the results down by groups of users. A link counts for the group of each of its two users.

        A group's AUC is against that group's own negatives. Those are scored again, which takes as long as a test.

        Parameters
        ----------
        groups : str, pandas.Series or dict
            "degree" gives bands of the friends that a method could see, and "no friends". A type of attribute gives a
            group for each value. A Series leads from users' labels to groups. Users without one are in "(none)".

        Returns
        -------
        pandas.DataFrame
            With the columns data, method, measure, group, value, low, high, users, cases, variant, caveats and gap.
            `cases` counts the distinct links, or other answers, that the value rests on.

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> experiment([AdamicAdar()], synthesize(300), ["Recall@10"]).by("degree")["group"].tolist()[:4]
        ['1', '2 to 3', '4 to 7', '8 to 15']
        """
        return breakdown.by_group(self._cells, groups)

    def per_user(self) -> pd.DataFrame:
        """Give each user's own measures, over all splits. A user's AUC is against that user's own negatives.

        Returns
        -------
        pandas.DataFrame
            A row for each user, method, data set and variant, with the `friends` that a method could see, and a column
            for each measure. That is NaN for a user with nothing to find.

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> list(experiment([AdamicAdar()], synthesize(300), ["Recall@10"]).per_user())
        ['data', 'method', 'user', 'friends', 'Recall@10', 'variant', 'caveats']
        """
        return breakdown.by_user(self._cells)

    # Tables

    def table(
        self, by: str = "measure", than: str | None = None, correction: str | None = "holm", sd: bool = False
    ) -> pd.DataFrame:
        """Lay the results out for reading, with the settings and any notes.

        Parameters
        ----------
        by : {"measure", "data", "variant", "method"}
            What the columns are. Whatever else varies goes in the rows.
        than : str, optional
            A row or a column, over which the gains are added. Over a column, those of the columns after it.
        correction : {"holm", None}
            For the verdicts on those gains.
        sd : bool
            Whether to add the standard deviations between the splits.

        Returns
        -------
        pandas.DataFrame
            Its cells are intervals, each with `value`, `low` and `high`. A gap is "n/a".

        Examples
        --------
        >>> from sanlib import AdamicAdar, Random, experiment, synthesize
        >>> list(experiment([AdamicAdar(), Random()], synthesize(300), ["Recall@10"]).table(than="Random"))
        ['Recall@10', 'Gain over Random', 'Verdict']
        """
        return layout.as_table(self._cells, by, than, correction, sd)

    def gain_table(
        self, than: str | None = None, correction: str | None = "holm", of: str | None = None
    ) -> pd.DataFrame:
        """Lay `gains` out for reading: both values and the gain, or with many measures a column of gains for each.

        Parameters
        ----------
        than, correction, of : str, optional
            As for `gains`.

        Returns
        -------
        pandas.DataFrame
            Its cells are intervals, as those of `table` are.

        Examples
        --------
        >>> from sanlib import AdamicAdar, Random, experiment, synthesize
        >>> list(experiment([AdamicAdar(), Random()], synthesize(300), ["Recall@10"]).gain_table(than="Random"))
        ['Recall@10', 'Recall@10 of the other', 'Gain', 'Verdict']
        """
        return layout.gain_table(self._cells, than, of, correction)

    def to_latex(self, than: str | None = None, correction: str | None = "holm") -> str:
        """Write a table of methods by data sets and measures. It needs only the package booktabs.

        The best of each column is in bold, and the caption has the splits, the caveats and the reason for each gap.

        Parameters
        ----------
        than : str, optional
            A method, variant or data set. An arrow marks each result that is better or worse, beyond noise.
        correction : {"holm", None}
            For those arrows.

        Returns
        -------
        str

        Examples
        --------
        >>> from sanlib import AdamicAdar, Random, experiment, synthesize
        >>> results = experiment([AdamicAdar(), Random()], synthesize(1000), ["AUC (any hop)"])
        >>> "uparrow" in results.to_latex(than="Random").splitlines()[-5]
        True
        """
        return layout.as_latex(self._cells, than, correction)

    # Selecting

    def only(self, **levels: str | Sequence[str]) -> Results:
        """Keep some of the results.

        Parameters
        ----------
        **levels : str or list of str
            Any of `data`, `method`, `variant` and `measure`, each with a name or several.

        Returns
        -------
        Results

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> experiment([AdamicAdar()], synthesize(300)).only(measure="Recall@10").frame["measure"].tolist()
        ['Recall@10']
        """
        return self._where(levels, is_kept=True)

    def drop(self, **levels: str | Sequence[str]) -> Results:
        """Keep all results but those that `only` would keep.

        Parameters
        ----------
        **levels : str or list of str
            As for `only`.

        Returns
        -------
        Results

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> experiment([AdamicAdar()], synthesize(300)).drop(measure="Recall@10").frame["measure"].tolist()
        ['AUC (any hop)']
        """
        return self._where(levels, is_kept=False)

    def _where(self, levels: Mapping[str, Any], is_kept: bool) -> Results:
        wanted = {factor: [names] if isinstance(names, str) else list(names) for factor, names in levels.items()}
        for factor, names in wanted.items():
            check_choice("Each keyword", factor, FACTORS)
            for name in names:
                check_choice(factor, name, tuple(levels_of(self._cells, factor)))

        def matches(cell: Cell) -> bool:
            return all(getattr(cell, factor) in names for factor, names in wanted.items())

        cells = [cell for cell in self._cells if matches(cell) == is_kept]
        if not cells:
            raise ValueError("No result would be left.")
        return Results(cells)

    def renamed(self, names: Mapping[str, str]) -> Results:
        """Give data sets, methods, variants or measures other names.

        Parameters
        ----------
        names : dict
            From each old name to its new one.

        Returns
        -------
        Results

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> set(experiment([AdamicAdar()], synthesize(300)).renamed({"AA-SAN": "AA"}).frame["method"])
        {'AA'}
        """
        for name in names:
            check_choice("Each name", name, tuple(level for f in FACTORS for level in levels_of(self._cells, f)))

        def renamed(cell: Cell) -> Cell:
            changes: dict[str, Any] = {factor: names.get(name, name) for factor, name in cell.levels.items()}
            return replace(cell, **changes)

        return Results([renamed(cell) for cell in self._cells])

    def __add__(self, other: Results) -> Results:
        if not isinstance(other, Results):
            return NotImplemented
        return Results([*self._cells, *other._cells])

    # What lies behind the numbers

    def rankings(self) -> pd.DataFrame:
        """Give the ranking behind each AUC, from which curves are drawn. A curve is one model's: the first split's.

        Returns
        -------
        pandas.DataFrame
            With the columns data, method, variant, measure and result. A result has `auc`, `roc`, `average_precision`,
            `hits_at(k)`, and the numbers of `positives` and `negatives`.

        Examples
        --------
        >>> from sanlib import AdamicAdar, experiment, synthesize
        >>> experiment([AdamicAdar()], synthesize(300)).rankings()["result"][0].positives
        16
        """
        rows = [cell.levels | {"result": _ranking_of(cell)} for cell in self._cells if _has_ranking(cell)]
        if not rows:
            raise Unsupported('There is no AUC among the results. Ask for a measure such as "AUC (any hop)".')
        return pd.DataFrame(rows)

    def searches(self) -> pd.DataFrame:
        """Give the validation value of each setting that was tried.

        Returns
        -------
        pandas.DataFrame
            With the columns data, method, variant, measure, split, setting, tried, value and chosen. `setting` is a
            name, such as rank. Where a grid has several, `tried` is text.

        Examples
        --------
        >>> from sanlib import RandomWalk, experiment, synthesize
        >>> experiment([RandomWalk(grid=[0.1, 0.7])], synthesize(300), ["Recall@10"]).searches()["tried"].tolist()
        [0.1, 0.7]
        """
        rows = []
        for cell in self._cells:
            for number, run in cell.runs.items():
                for settings, value in run.choice.search:
                    tried = next(iter(settings.values())) if len(settings) == 1 else settings_as_text([settings])
                    is_chosen = settings is run.choice.settings
                    rows.append((*cell.levels.values(), number, ", ".join(settings), tried, value, is_chosen))
        return pd.DataFrame(rows, columns=[*FACTORS, "split", "setting", "tried", "value", "chosen"])

    def models(self) -> dict[str, Model]:
        """Give each method as it was tested in the first split: tuned, and without a network.

        Returns
        -------
        dict
            From the methods' names to models. Use `only` first, so that each method has one result.

        Examples
        --------
        >>> from sanlib import RandomWalk, experiment, synthesize
        >>> experiment([RandomWalk(grid=[0.5])], synthesize(300), ["Recall@10"]).models()
        {'RWwR-SAN': <RWwR-SAN, restart 0.5>}
        """
        if len(levels_of(self._cells, "method")) < len(self._cells):
            raise ValueError("A method is tuned for each data set, variant and measure. Select one of each, with only.")
        self.raise_gap()
        return {cell.method: next(iter(cell.runs.values())).model._without_networks() for cell in self._cells}

    def raise_gap(self) -> None:
        """Raise the error behind the first gap, if there is one. Its traceback shows where a method failed.

        Examples
        --------
        >>> from sanlib import Custom, experiment, synthesize
        >>> experiment([Custom("Mine", lambda san, i, j: i * 0)], synthesize(300), ["Pre@4"]).raise_gap()
        Traceback (most recent call last):
        sanlib.core.errors.Unsupported: Mine scores links between users only, and infers no attributes.
        """
        for cell in self._cells:
            if cell.error is not None:
                raise cell.error

    def __repr__(self) -> str:
        table = tables.as_text(layout.overview(self._cells)).to_string(index=False)
        return "\n".join([table, *layout.footnotes(self._cells)])

    def _repr_html_(self) -> str:
        notes = "<br>".join(map(html.escape, layout.footnotes(self._cells)))
        return tables.to_html(layout.overview(self._cells)) + hide_dollars_from_mathjax(f"<p>{notes}</p>")


def _has_ranking(cell: Cell) -> bool:
    return cell.taken.kind == "AUC" and bool(cell.runs)


def _ranking_of(cell: Cell) -> Any:
    run = next(iter(cell.runs.values()))
    return run.trial.ranking(run.outcome, cell.taken)
