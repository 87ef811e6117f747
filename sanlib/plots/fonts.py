"""Which fonts there are, and fallbacks for names in scripts that the style's font lacks."""

import difflib
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

OWN = "DejaVu Sans"


def check_font(name: str) -> None:
    """Matplotlib would take another font in its place."""
    if name == OWN or name in ("serif", "sans-serif", "monospace"):
        return
    _installed()
    names = sorted({font.name for font in font_manager.fontManager.ttflist})
    if name.lower() not in map(str.lower, names):
        near = ", ".join(difflib.get_close_matches(name, names, 4, 0))
        raise ValueError(f"The font {name!r} is not installed. The nearest names are {near}.")


@contextmanager
def fallback_fonts(figure: Figure) -> Iterator[None]:
    """Give each text the fonts that it needs. Where none has a character, one warning stands for Matplotlib's many."""
    for text in figure.findobj(Text):
        if lacking := {sign for sign in text.get_text() if sign.isprintable() and ord(sign) not in _own_signs()}:
            families, lacking = _families_for(frozenset(lacking))
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
            if lacking:
                _warn_once()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


@cache
def _warn_once() -> None:
    warnings.warn(
        "No installed font has all the characters of these names, so some are drawn as empty boxes. Install one, such "
        "as Noto Sans CJK for Chinese, Japanese and Korean, and restart Python.",
        stacklevel=2,
    )


@cache
def _own_signs() -> frozenset[int]:
    return frozenset(FT2Font(font_manager.findfont(OWN)).get_charmap())


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Upright fonts, regular sans-serif ones first. Matplotlib's own list lacks those installed since it was made."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # not a font that it can use
            manager.addfont(path)
    usable = [
        f for f in manager.ttflist if f.style == "normal" and not re.match(r"(?i)\W?last\s?resort|cm|stix", f.name)
    ]
    return sorted(
        usable, key=lambda f: (f.weight not in (400, "normal"), "Sans" not in f.name, "Mono" in f.name, f.name)
    )


@cache
def _families_for(signs: frozenset[str]) -> tuple[list[str], set[str]]:
    """Fonts that have these characters, and the characters that none has."""
    families: list[str] = []
    left = set(signs)
    for entry in _installed():
        with suppress(OSError, RuntimeError):
            font = FT2Font(entry.fname)
            if found := {sign for sign in left if font.get_char_index(ord(sign))}:
                families, left = [*families, entry.name], left - found
        if not left:
            break
    return families, left
