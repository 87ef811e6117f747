"""The import paths of earlier releases, and where each leads today.

Programs and copies of the notebooks that were written against a release go on importing from the old places. Nothing
in the library itself uses these paths.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# A module leads to the modules that now share its contents. A "module:name" leads to its new name.
MOVED: dict[str, tuple[str, ...]] = {
    "sanlib.arguments": ("sanlib.study.arguments",),
    "sanlib.benchmarks": ("sanlib.study.benchmarks",),
    "sanlib.benchmarks.jobs": ("sanlib.study.benchmarks.jobs",),
    "sanlib.benchmarks.peers": ("sanlib.study.benchmarks.peers",),
    "sanlib.core.labels:scramble": ("sanlib.core.labels:hash_keys",),
    "sanlib.core.parallel:each": ("sanlib.core.parallel:map_with_progress",),
    "sanlib.core.parallel:spread": ("sanlib.core.parallel:thread_map",),
    "sanlib.data.catalog": ("sanlib.study.catalog",),
    "sanlib.evaluation.beyond": ("sanlib.study.experiments.open_problems",),
    "sanlib.evaluation.comparison:judge_top": ("sanlib.legacy.evaluation:judge_top",),
    "sanlib.evaluation.fields:fill_cells": ("sanlib.legacy.evaluation:fill_cells",),
    "sanlib.evaluation.fields:gains": ("sanlib.legacy.evaluation:gains",),
    "sanlib.evaluation.iterative:INFERRED": ("sanlib.evaluation.tasks.loop:INFERRED",),
    "sanlib.evaluation.iterative:WITH": ("sanlib.evaluation.tasks.loop:WITH",),
    "sanlib.evaluation.iterative:WITHOUT": ("sanlib.evaluation.tasks.loop:WITHOUT",),
    "sanlib.evaluation.iterative:averaged": ("sanlib.legacy.evaluation:averaged",),
    "sanlib.evaluation.iterative:fill_in": ("sanlib.paper.iterative:fill_in",),
    "sanlib.evaluation.iterative:iterative_trial": ("sanlib.legacy.evaluation:iterative_trial",),
    "sanlib.evaluation.published": ("sanlib.study.experiments.published",),
    "sanlib.evaluation.reliability": ("sanlib.study.experiments.reliability",),
    "sanlib.evaluation.splits": ("sanlib.study.experiments.random_splits",),
    "sanlib.methods": ("sanlib.study.methods",),
    "sanlib.models.alternating": ("sanlib.extensions.alternating",),
    "sanlib.models.baselines": ("sanlib.paper.baselines",),
    "sanlib.models.ensemble": ("sanlib.extensions.ensemble",),
    "sanlib.models.ensemble.model": ("sanlib.extensions.ensemble.model",),
    "sanlib.models.learned_weights": ("sanlib.extensions.learned_weights",),
    "sanlib.models.low_rank": ("sanlib.paper.low_rank",),
    "sanlib.models.neighbors": ("sanlib.paper.common_neighbors", "sanlib.paper.adamic_adar"),
    "sanlib.models.random_walk": ("sanlib.paper.random_walk",),
    "sanlib.models.row_regression": ("sanlib.study.experiments.row_regression",),
    "sanlib.models.signed": ("sanlib.extensions.signed",),
    "sanlib.models.supervised_attributes": ("sanlib.paper.supervised_attributes", "sanlib.paper.adjacency_classifier"),
    "sanlib.models.supervised_links": ("sanlib.paper.supervised_links",),
    "sanlib.models.supervised_walk": ("sanlib.paper.supervised_walk",),
    "sanlib.places": ("sanlib.core.paths",),
    "sanlib.prediction": ("sanlib.study.prediction",),
    "sanlib.readers.arrow_files": ("sanlib.readers.tables.arrow_files",),
    "sanlib.readers.assembly": ("sanlib.readers.snapshots.assembly",),
    "sanlib.readers.bins": ("sanlib.readers.snapshots.bins",),
    "sanlib.readers.cell_lists": ("sanlib.readers.columns.cell_lists",),
    "sanlib.readers.cells": ("sanlib.readers.tables.cells",),
    "sanlib.readers.cuts": ("sanlib.readers.snapshots.cuts",),
    "sanlib.readers.delimiters": ("sanlib.readers.tables.delimiters",),
    "sanlib.readers.encodings": ("sanlib.readers.files.encodings",),
    "sanlib.readers.file_names": ("sanlib.readers.files.file_names",),
    "sanlib.readers.frames": ("sanlib.readers.tables.frames",),
    "sanlib.readers.graph_rows": ("sanlib.readers.graphs.graph_rows",),
    "sanlib.readers.graphs:Graph": ("sanlib.readers.graphs.graph:Graph",),
    "sanlib.readers.groups": ("sanlib.readers.columns.groups",),
    "sanlib.readers.headers": ("sanlib.readers.tables.headers",),
    "sanlib.readers.ids": ("sanlib.readers.columns.ids",),
    "sanlib.readers.link_roles": ("sanlib.readers.columns.link_roles",),
    "sanlib.readers.links": ("sanlib.readers.columns.links",),
    "sanlib.readers.lists": ("sanlib.readers.graphs.lists",),
    "sanlib.readers.matlab_process": ("sanlib.readers.matrices.matlab_process",),
    "sanlib.readers.matrices:Matrices": ("sanlib.readers.matrices.matrix_rows:Matrices",),
    "sanlib.readers.matrix_files": ("sanlib.readers.matrices.matrix_files",),
    "sanlib.readers.name_lists": ("sanlib.readers.columns.name_lists",),
    "sanlib.readers.pajek": ("sanlib.readers.graphs.pajek",),
    "sanlib.readers.profile_roles": ("sanlib.readers.columns.profile_roles",),
    "sanlib.readers.profiles": ("sanlib.readers.columns.profiles",),
    "sanlib.readers.questionnaires": ("sanlib.readers.tables.questionnaires",),
    "sanlib.readers.reading:TooLarge": ("sanlib.readers.record:TooLarge",),
    "sanlib.readers.roles": ("sanlib.readers.tables.roles",),
    "sanlib.readers.several_users": ("sanlib.readers.columns.several_users",),
    "sanlib.readers.tables:Table": ("sanlib.readers.tables.table:Table",),
    "sanlib.readers.text": ("sanlib.readers.files.text",),
    "sanlib.readers.times": ("sanlib.readers.columns.times",),
    "sanlib.readers.trees": ("sanlib.readers.graphs.trees",),
    "sanlib.readers.user_cells": ("sanlib.readers.columns.user_cells",),
    "sanlib.readers.values": ("sanlib.readers.columns.values",),
    "sanlib.readers.workbooks": ("sanlib.readers.tables.workbooks",),
    "sanlib.readers.xml_graphs": ("sanlib.readers.graphs.xml_graphs",),
    "sanlib.study.experiments.open_problems:tuned_on_hidden": ("sanlib.legacy.evaluation:tuned_on_hidden",),
    "sanlib.study.experiments.published:hard_negatives": ("sanlib.legacy.evaluation:hard_negatives",),
    "sanlib.study.findings": ("sanlib.legacy.findings",),
    "sanlib.study.paper": ("sanlib.study.reference_values",),
    "sanlib.study.summaries": ("sanlib.legacy.summaries", "sanlib.study.descriptions"),
    "sanlib.study.tables": ("sanlib.core.tables",),
    "sanlib.study.tidy": ("sanlib.legacy.tidy",),
    "sanlib.tables": ("sanlib.core.tables",),
}

# Members of models that are now private. A subclass that overrides one by its old name must not be ignored in silence.
RENAMED_MEMBERS = {
    "attribute_columns": "_attribute_columns",
    "attribute_matrix": "_attribute_scores",
    "attribute_pairs": "_attribute_pairs",
    "attribute_votes": "_attribute_terms",
    "delegate": "_make_delegate",
    "floor": "_has_negative_scores",  # it was 0, or a negative number
    "kept_in_pickles": "_kept_in_pickles",
    "learn": "_learn",
    "link_matrix": "_link_scores",
    "link_votes": "_link_terms",
    "sparse_link_block": "_sparse_link_block",
    "sparse_scores": "_has_sparse_scores",
    "top_among": "_top_links_among",
    "top_attributes": "_top_attributes",
    "tunes_by_scope": "_tunes_by_scope",
}

# Only a pickled model names these. Pickle looks them up before it reaches the model, which would refuse to load.
IN_OLD_PICKLES = (
    "sanlib.models.calibration:Lesson",
    "sanlib.models.ensemble.attribute_model",
    "sanlib.models.ensemble.blend",
    "sanlib.models.ensemble.link_features",
    "sanlib.models.ensemble.link_model",
    "sanlib.models.ensemble.stack",
    "sanlib.models.low_rank:Truncation",
    "sanlib.models.product",
    "sanlib.models.supervised_walk:Strengths",
    "sanlib.models.svm",
)
OLD_PICKLE = "This model was saved by another version of sanlib. Make it anew, and tune it again."


def resolve_on_first_use(module_name: str) -> None:
    """Let a module find its renamed names, and a package its submodules, without importing any of them now."""

    def missing_attribute(name: str) -> Any:
        return find_attribute(module_name, name)

    vars(sys.modules[module_name])["__getattr__"] = missing_attribute


def find_attribute(module_name: str, name: str) -> Any:
    """What `module.name` stands for, where the module does not define it."""
    path = f"{module_name}:{name}"
    _refuse_old_pickle(path)
    if path in MOVED:
        return resolve_name(MOVED[path][0])

    is_package = "__path__" in vars(sys.modules[module_name])
    if is_package and name.isidentifier() and not name.startswith("_") and find_spec(f"{module_name}.{name}"):
        return import_module(f"{module_name}.{name}")

    for home in _homes(module_name):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {module_name!r} has no attribute {name!r}")


def carry_over_renamed_members(model_class: type) -> None:
    """Give a subclass's overrides their new names too."""
    for old_name, new_name in RENAMED_MEMBERS.items():
        if old_name in vars(model_class) and hasattr(model_class, new_name):
            setattr(model_class, new_name, vars(model_class)[old_name])


def _homes(module_name: str) -> list[ModuleType]:
    return [import_module(home) for home in MOVED.get(module_name, ())]


def _refuse_old_pickle(path: str) -> None:
    if path in IN_OLD_PICKLES:
        raise ValueError(f"sanlib no longer has {path}, which an old pickle may ask for. {OLD_PICKLE}")


class MovedMethod:
    """Stands in a class for a method whose function is elsewhere, and imports that on first use."""

    def __init__(self, path: str) -> None:
        self.path = path

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return resolve_name(self.path).__get__(instance, owner)


class _MovedModule(ModuleType):
    """Stands at an old path, and passes every use on to the new modules."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [member for member in dir(self) if not member.startswith("_")]
        if name.startswith("__"):
            raise AttributeError(name)
        return find_attribute(self.__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        is_set_by_import = name.startswith("__") or isinstance(value, _MovedModule)
        owners = [] if is_set_by_import else [home for home in _homes(self.__name__) if name in vars(home)]
        for home in owners:
            setattr(home, name, value)
        if not owners:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({name for home in _homes(self.__name__) for name in dir(home)})


class _MovedModuleImporter:
    """The finder and loader through which `import` reaches a moved module."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        _refuse_old_pickle(name)
        if name not in MOVED:
            return None
        has_submodules = any(other.startswith(f"{name}.") for other in MOVED)
        return ModuleSpec(name, self, is_package=has_submodules)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _MovedModule(spec.name, f"The contents of this module are now in {' and '.join(MOVED[spec.name])}.")

    def exec_module(self, module: ModuleType) -> None:
        """There is no code to run."""


sys.meta_path.insert(0, _MovedModuleImporter())
