"""Which fonts there are, and fallbacks for names in scripts that the style's font lacks."""

import difflib
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

DEFAULT_FONT = "DejaVu Sans"  # it comes with Matplotlib, so every machine has it
GENERIC_FAMILIES = ("serif", "sans-serif", "monospace")

# Last Resort draws a placeholder for every character. Computer Modern and STIX are Matplotlib's fonts for mathematics.
UNFIT_AS_FALLBACK = re.compile(r"\W?last\s?resort|cm|stix", re.IGNORECASE)
# Matplotlib's two warnings about a character or a script that it cannot draw.
MISSING_GLYPH_WARNINGS = r"Glyph \d+ .*missing from|Matplotlib currently does not support"


class Fallback(NamedTuple):
    """The fonts that have some characters, and the characters that no font has."""

    families: list[str]
    missing: set[str]


def check_font(name: str) -> None:
    """Refuse a font that is not installed. Matplotlib would take another in its place."""
    if name == DEFAULT_FONT or name in GENERIC_FAMILIES:
        return

    _installed_fonts()  # adds the newly installed ones to Matplotlib's list
    names = sorted({font.name for font in font_manager.fontManager.ttflist})
    if name.lower() not in map(str.lower, names):
        nearest = ", ".join(difflib.get_close_matches(name, names, n=4, cutoff=0))
        raise ValueError(f"The font {name!r} is not installed. The nearest names are {nearest}.")


@contextmanager
def fallback_fonts(figure: Artist) -> Iterator[None]:
    """Give each text the fonts that it needs. Where none has a character, one warning stands for Matplotlib's many."""
    for text in figure.findobj(Text):
        _add_fallback(text)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH_WARNINGS)
        yield


def _add_fallback(text: Text) -> None:
    printable = filter(str.isprintable, text.get_text())
    lacking = frozenset(character for character in printable if ord(character) not in _default_code_points())
    if not lacking:
        return

    fallback = _fallback_for(lacking)
    families = [*text.get_fontfamily(), *fallback.families]
    text.set_fontfamily(list(dict.fromkeys(families)))
    if fallback.missing:
        _warn_once()


@cache
def _warn_once() -> None:
    warnings.warn(
        "No installed font has all the characters of these names, so some are drawn as empty boxes. Install one, such "
        "as Noto Sans CJK for Chinese, Japanese and Korean, and restart Python.",
        stacklevel=2,
    )


@cache
def _default_code_points() -> frozenset[int]:
    return frozenset(FT2Font(font_manager.findfont(DEFAULT_FONT)).get_charmap())


@cache
def _installed_fonts() -> list[font_manager.FontEntry]:
    """The upright fonts, best fallback first. Matplotlib's own list lacks those installed since it was made."""
    manager = font_manager.fontManager
    listed = {font.fname for font in manager.ttflist}
    for path in set(font_manager.findSystemFonts()) - listed:
        with suppress(OSError, RuntimeError, ValueError):  # not a font that Matplotlib can use
            manager.addfont(path)

    usable = [font for font in manager.ttflist if font.style == "normal" and not UNFIT_AS_FALLBACK.match(font.name)]
    return sorted(usable, key=_unlike_default)


def _unlike_default(font: font_manager.FontEntry) -> tuple:
    """A key that sorts regular, sans-serif and proportional fonts first."""
    is_regular = font.weight in (400, "normal")
    return not is_regular, "Sans" not in font.name, "Mono" in font.name, font.name


@cache
def _fallback_for(characters: frozenset[str]) -> Fallback:
    families = []
    missing = set(characters)
    for entry in _installed_fonts():
        with suppress(OSError, RuntimeError):
            font = FT2Font(entry.fname)
            found = {character for character in missing if font.get_char_index(ord(character))}
            if found:
                families.append(entry.name)
                missing -= found
        if not missing:
            break
    return Fallback(families, missing)
