"""Which of a network's users and attributes a label stands for, by the rules that `read` has for a cell.

A label that the network has in another spelling must not become a second node. Two labels that may or may not mean
the same, such as "7" and "007", are *twins*. They are kept apart, with a warning.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from sanlib.core import labels, spelling
from sanlib.core.cell_patterns import DOUBTFUL, NO, SURE_LIST, SURE_MARKS, YES
from sanlib.core.errors import warn_user
from sanlib.core.spelling import as_text, plain

if TYPE_CHECKING:
    from sanlib.core.network import SAN

TYPE_MARK = ": "  # between a type and a name, as in "school: Yale"
RANGE = r"(\S+ to )?under \S+|\S+ or more"  # the names that binning gives


def warn_of_twins(given: Iterable, what: str) -> None:
    """Warn of the first twins among these distinct labels, which are of "users" or of "attributes"."""
    first_of: dict[str, Any] = {}
    for label in given:
        twin = first_of.setdefault(_twin_key(label), label)
        if twin is not label:
            _warn_kept_apart(label, twin, what)
            return


def _twin_key(label: Any) -> str:
    """What twins have in common: all but case, coding, the form of a whole number, and a name before an address."""
    text = as_text(label)
    digits = text.removesuffix(".0")
    if digits.isdecimal():  # of any length, unlike in `plain`
        return digits.lstrip("0")
    return plain(spelling.address_of(text))


def _warn_kept_apart(label: Any, twin: Any, what: str) -> None:
    warn_user(f"The {what} {label!r} and {twin!r} differ only in how they are written, and are kept apart.")


def _pieces(text: str, marks: Iterable[str]) -> list[str]:
    """The values between any of these marks."""
    pieces = [text]
    for mark in marks:
        pieces = [part.strip() for piece in pieces for part in piece.split(mark)]
    return [piece for piece in pieces if piece]


class UserFinder:
    """Finds users in the network's own spelling, and remembers the newcomers among them."""

    def __init__(self, san: SAN) -> None:
        self._known = set(san.users)
        self._are_texts = bool(self._known) and all(isinstance(user, str) for user in self._known)
        self._by_text = {as_text(user): user for user in san.users}
        self._by_twin_key: dict[str, Any] = {}  # filled for the first newcomer

    def find(self, label: Any) -> Any:
        """Give the user whom a label stands for. A newcomer is text if all other users are."""
        if label in self._known:
            return label

        text = as_text(label)
        if text not in self._by_text:
            self._check_newcomer(label)
            self._by_text[text] = self._as_newcomer(label)
        return self._by_text[text]

    def _as_newcomer(self, label: Any) -> Any:
        if self._are_texts or isinstance(label, str):
            return as_text(label)
        is_whole = isinstance(label, float) and label.is_integer()  # as in a column of ids with a gap
        return int(label) if is_whole else label

    def _check_newcomer(self, label: Any) -> None:
        if isinstance(label, float | np.floating) and abs(float(label)) >= spelling.LARGEST_EXACT:
            raise ValueError(f"The user {label!r} is a float, and may have been rounded. Give long ids as text.")

        if not self._by_twin_key:
            self._by_twin_key = {_twin_key(text): user for text, user in self._by_text.items()}
        twin = self._by_twin_key.setdefault(_twin_key(label), label)
        if twin is not label and isinstance(label, Number):
            raise ValueError(
                f"The number {label} may be the user {twin!r}, or a newcomer. Give the id as text. "
                "pandas keeps the zeros of ids if it reads them with dtype=str."
            )
        if twin is not label:
            _warn_kept_apart(label, twin, "users")

        if spelling.is_usual_mark(as_text(label)):
            warn_user(f"Took {label!r} as a new user. If it marks a missing value, leave its link out.")
        if self._lists_users(label):
            warn_user(f"Took {label!r} as one new user, although it is a list of other users. Give a pair for each.")

    def _lists_users(self, label: Any) -> bool:
        if isinstance(label, tuple):
            return self._are_texts
        text = as_text(label)
        if re.fullmatch(SURE_LIST, text):
            return True
        if any(piece in self._by_text for piece in _pieces(text, SURE_MARKS)):
            return True
        return "," in text and all(piece in self._by_text for piece in _pieces(text, [","]))  # unlike "Lee, Ann"


class AttributeFinder:
    """Finds attributes in the network's own spelling, and remembers the new ones among them."""

    def __init__(self, san: SAN) -> None:
        known = [*san.attributes, *san.attribute_labels]
        self._known = set(known)
        self._by_key = {_key(label): label for label in known}
        self._are_texts = bool(known) and all(isinstance(label, str) for label in known)
        self._types = {_key(kind): kind for kind in san.attribute_types.unique() if kind}

        self._names_by_type: dict[Any, list[str]] = {}
        for kind, name in zip(san.attribute_types, san.attributes):
            self._names_by_type.setdefault(kind, []).append(as_text(name))
        self._twins_by_type: dict[Any, dict[str, str]] = {}  # each is filled for the first new value of its type

    def find(self, label: Any) -> list:
        """Give the attributes that a label stands for. A cell such as "skills: Tax; Law" has two, and "team:" none."""
        if label in self._known:
            return [label]
        if _key(label) in self._by_key:
            return [self._by_key[_key(label)]]
        if isinstance(label, tuple) and self._are_texts:
            return [attribute for value in label for attribute in self.find(value)]

        kind, name = self._type_and_name(as_text(label))
        values = _pieces(name, self._marks_of_lists(kind, name, SURE_MARKS))
        if not values or spelling.is_usual_mark(name):
            warn_user(f"{label!r} has a missing value, and so is no attribute. Its user is kept.")
            return []
        if values != [name]:
            return self._find_several(label, kind, values)

        answered = self._answered(name) if not kind else None
        if answered is not None:
            return [answered]

        self._check_new(kind, name)
        is_kept_as_it_is = not isinstance(label, str) and not self._are_texts
        self._by_key[_key(label)] = label if is_kept_as_it_is else _label_of(kind, name)
        return [self._by_key[_key(label)]]

    def _type_and_name(self, text: str) -> tuple[Any, str]:
        """The type is "" unless the text begins with one that the network has."""
        for colon in re.finditer(":", text):
            kind = self._types.get(_key(text[: colon.start()]))
            if kind:
                return kind, text[colon.end() :].strip()
        return "", text

    def _marks_of_lists(self, kind: Any, name: str, marks: Iterable[str]) -> list[str]:
        """The marks in this name that may part a list. One that the type's values have is a part of such a value."""
        names = self._names_by_type.get(kind, [])
        return [mark for mark in marks if mark in name and not any(mark in other for other in names)]

    def _find_several(self, label: Any, kind: Any, values: list[str]) -> list:
        """Each value has the type of the whole cell, unless it names its own."""
        wanted = [value if self._type_and_name(value)[0] else _label_of(kind, value) for value in values]
        if len(wanted) > 1 and not any(_key(one) in self._by_key for one in wanted):
            warn_user(f"Took {label!r} as several attributes, all of which are new: {wanted}.")
        return [attribute for one in wanted for attribute in self.find(one)]

    def _answered(self, text: str) -> Any:
        """Of a column of yes and no, `read` makes one attribute without a type. So "smokes: yes" is "smokes"."""
        start, _, answer = text.rpartition(":")
        attribute = self._by_key.get(_key(start))
        if attribute is not None and plain(answer.strip()) in NO:
            raise ValueError(f"{text!r} says that a user lacks {attribute!r}, which is no positive link. Leave it out.")
        return attribute if plain(answer.strip()) in YES else None

    def _check_new(self, kind: Any, name: str) -> None:
        label = _label_of(kind, name)
        self._check_is_one_value(kind, name)
        if kind:
            self._check_not_binned(kind, name)
        elif self._types and TYPE_MARK in name:
            start = name.partition(TYPE_MARK)[0]
            known = list(self._types.values())
            warn_user(f"The network has no type {start!r}, so {label!r} is added without a type. Its types: {known}.")

        if plain(name) in DOUBTFUL:
            warn_user(f"Took {label!r} as a new attribute. If it means unknown, leave its link out.")

        if kind not in self._twins_by_type:
            self._twins_by_type[kind] = {_twin_key(other): other for other in self._names_by_type.get(kind, [])}
        twin = self._twins_by_type[kind].setdefault(_twin_key(name), name)
        if twin != name:
            _warn_kept_apart(label, _label_of(kind, twin), "attributes")

    def _check_is_one_value(self, kind: Any, name: str) -> None:
        """A comma may belong to a value, as in "Berkeley, CA". That is in doubt if a piece is an attribute too."""
        pieces = _pieces(name, self._marks_of_lists(kind, name, [","]))
        has_known_piece = any(_key(_label_of(kind, piece)) in self._by_key for piece in pieces)
        if has_known_piece or re.fullmatch(SURE_LIST, name):
            raise ValueError(f"{_label_of(kind, name)!r} could be one value or several. Give a pair for each value.")

    def _check_not_binned(self, kind: Any, name: str) -> None:
        """After the option `bins` of `read`, the age 35 would be an attribute that nobody else can have."""
        names = self._names_by_type[kind]
        if all(re.fullmatch(RANGE, other) for other in names) and not re.fullmatch(RANGE, name):
            ranges = ", ".join(repr(_label_of(kind, other)) for other in names)
            raise ValueError(f"The type {kind!r} was cut into ranges. In place of {name!r}, give one of {ranges}.")


def _key(label: Any) -> str:
    """What the spellings of one attribute have in common."""
    return re.sub(" ?: ?", ":", labels.fold(as_text(label)))


def _label_of(kind: Any, name: str) -> str:
    return f"{kind}{TYPE_MARK}{name}" if kind else name
