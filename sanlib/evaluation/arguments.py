"""The arguments of `experiment`, checked and put in one form before any work is done."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sanlib.core.errors import warn_user
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots, caveats_of_network
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.attributes import HiddenCells, HiddenProfiles
from sanlib.evaluation.tasks.base import ALL_ATTRIBUTES, Task
from sanlib.evaluation.tasks.new_links import NewLinks
from sanlib.models.base import Model
from sanlib.models.tuning import Tunable

DEFAULT_TASKS = (NewLinks(), HiddenProfiles(), HiddenCells())  # each measure is the first's that knows it
UNNAMED = "Network"

Plan = dict[Task, list[Measure]]


class DataSet(NamedTuple):
    """Snapshots, oldest first, the caveats that they came with, and what a label calls them."""

    snapshots: Sequence[SAN]
    caveats: tuple[str, ...]
    source: str


def named_methods(methods: Any) -> dict[str, Model]:
    """Give a list of models their names. Those of one name are told apart by the setting that they were given."""
    if isinstance(methods, Mapping):
        _check_models(list(methods.values()))
        return _with_text_keys(methods, "methods")
    given = list(methods) if isinstance(methods, Iterable) else [methods]
    _check_models(given)

    names = [model.name for model in given]
    named = {}
    for model in given:
        is_open = isinstance(model, Tunable) and model._given_value is None
        needs_setting = names.count(model.name) > 1 and not is_open
        named[repr(model).strip("<>") if needs_setting else model.name] = model
    if len(named) < len(given):
        raise ValueError("Two of the models have the same name. Give a dictionary from names to models.")
    return named


def _check_models(given: list) -> None:
    for model in given or [None]:
        if not isinstance(model, Model):
            raise TypeError(f"Give a list of models, such as [sanlib.AdamicAdar()]; {model!r} is not a model.")


def _with_text_keys(given: Mapping, what: str) -> dict[str, Any]:
    named = {str(name): value for name, value in given.items()}
    if len(named) < len(given):
        raise ValueError(f"Two of the {what} have names that read the same.")
    return named


def named_data(data: Any, known: Mapping[str, Snapshots]) -> dict[str, DataSet]:
    """Name the data sets. `known` leads from labels to snapshots, of which some of them may be versions.

    A plain list has no caveats of its own. It takes those of any snapshots with the same users, here or in `known`.
    """
    if not isinstance(data, Mapping):
        name = data.name if isinstance(data, Snapshots | SAN) else ""
        data = {name or UNNAMED: data}
    if not data:
        raise ValueError("Give at least one data set.")

    labelled = [given for given in (*known.values(), *data.values()) if isinstance(given, Snapshots)]
    named = {}
    for name, given in _with_text_keys(data, "data sets").items():
        snapshots = as_snapshots(given)
        if isinstance(given, Snapshots):
            original: Snapshots | None = given
        else:
            original = next((other for other in labelled if _has_same_users(other, snapshots[-1])), None)
        source = next((label for label, other in known.items() if other is original), name)
        caveats = caveats_of_network(snapshots[-1]) if original is None else original.caveats
        named[name] = DataSet(snapshots, caveats, source)
    return named


def _has_same_users(snapshots: Snapshots, san: SAN) -> bool:
    return any(other.users.equals(san.users) for other in snapshots)


def as_snapshots(data: Any) -> list[SAN]:
    """One network or several, as a list."""
    snapshots = list(data) if isinstance(data, Sequence) else [data]
    if not snapshots or not all(isinstance(san, SAN) for san in snapshots):
        raise TypeError(f"Give a network or its snapshots, from sanlib.load or sanlib.read, not {type(data).__name__}.")
    return snapshots


def plans(task: Any, measures: Any, data_names: Sequence[str]) -> dict[str, Plan]:
    """For each data set, its tasks with the measures that each of them takes."""
    tasks = _with_text_keys(task, "tasks") if isinstance(task, Mapping) else dict.fromkeys(data_names, task)
    if set(tasks) != set(data_names):
        raise ValueError(f"A dictionary of tasks needs one for each data set, {list(data_names)}, not {list(tasks)}.")

    names = None if measures is None else [measures] if isinstance(measures, str) else list(measures)
    if names is not None and not names:
        raise ValueError("Give at least one measure, or None for the task's own.")
    if names and task is None and "AUC" in names and not any(map(_is_plainly_of_profiles, names)):
        warn_user('The measure "AUC" judges inferred attributes. For links, ask for "AUC (any hop)" or "AUC (hop-2)".')
    return {name: _plan(tasks[name], names) for name in data_names}


def _is_plainly_of_profiles(name: str) -> bool:
    return name != "AUC" and HiddenProfiles().knows(Measure.named(name))


def _plan(task: Any, names: Sequence[str] | None) -> Plan:
    if not isinstance(task, Task | None):
        raise TypeError(f"task must be one of sanlib.tasks, such as sanlib.tasks.Loop(), not {task!r}.")
    tasks = DEFAULT_TASKS if task is None else (task,)

    plan: Plan = {}
    for name in dict.fromkeys(tasks[0].DEFAULT_MEASURES if names is None else names):
        measure = Measure.named(name)
        able = [one for one in tasks if one.knows(measure)]
        if not able:
            known = ", ".join(repr(pattern) for one in tasks for pattern in one.MEASURES)
            raise ValueError(f"A measure must be one of {known}, with a number for k, not {name!r}.")
        plan.setdefault(able[0], []).append(measure)
    return plan


def ablations(without: Any, data: Mapping[str, DataSet]) -> dict[str, Any]:
    """From each variant's name to what it lacks."""
    parts = [] if without is None else [without] if isinstance(without, str) else list(without)
    types = dict.fromkeys(
        name for one in data.values() for san in one.snapshots for name in san.attribute_types.unique()
    )
    for part in parts:
        if part != ALL_ATTRIBUTES and part not in types:
            named = [name for name in types if name != ""]
            raise ValueError(f"without takes {ALL_ATTRIBUTES!r} or a type of attribute of {named}, not {part!r}.")
    return {f"without {part}": part for part in parts}
