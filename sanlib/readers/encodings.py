"""Which encoding a file's bytes are in. A guess is a warning that shows names as they were read."""

import codecs
import re
import unicodedata
from itertools import islice

from sanlib.readers.options import warn

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
# In Windows-1252: an accented letter, and then no-break spaces, dashes, quotation marks, or š and ž.
WORD_END = re.compile(rb"[\xc6-\xcd\xd0-\xf4][\x85\x8a\x8e\x91-\x97\x99\x9a\x9e\xa0\xab\xae\xb0\xb4\xb7\xbb]+")


def decoded(content: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """A byte-order mark settles it, and then the option."""
    marked = next((codec for mark, codec in MARKS.items() if content.startswith(mark)), None)
    head, guess = content[:4096], None
    if not marked and head.count(0) > len(head) / 4 and not re.search("16|32", encoding or ""):
        guess = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    elif not marked and not encoding and _is_legacy(content):
        guess = "cp1252"
    chosen = marked or guess or encoding
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known encoding.") from None
    except UnicodeDecodeError as error:
        if b"\0" in content and (guess or not chosen):
            raise ValueError(f"{name} is a binary file of no known format. Export it as CSV.") from None
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{name}, line {line}: this is not {marked or encoding or 'UTF-8'} text. Name its encoding with the option "
            "encoding, such as encoding='cp1251', or save it as UTF-8."
        ) from None
    if "\0" in text:
        raise ValueError(f"{name} is a binary file of no known format. Export it as CSV.")
    if guess and not text.isascii():
        others = ", such as 'cp1250', 'mac_roman' or 'utf-8'" * (guess == "cp1252")
        advice = f"If that is garbled, set encoding{others}."
        warn(notes, f"{name}: guessed the encoding {guess}, which reads {_examples(text)}. {advice}")
    return text


def _is_legacy(content: bytes) -> bool:
    """Whether the bytes look like a Western code page: no real UTF-8, and few accented letters in a row."""
    if content.isascii():
        return False
    accidents = all(_is_accident(found) for found in UTF8.finditer(content))
    try:
        content.decode()
    except UnicodeDecodeError:
        sure = (f for f in UTF8.finditer(content) if f[0][0] <= 0xC5 or 0xE1 <= f[0][0] <= 0xEF)
        return all(map(_is_accident, sure)) and not re.search(rb"[\x80-\xff]{4}", content.replace(b"\xa0", b""))
    return accidents


def _is_accident(found: re.Match) -> bool:
    """Whether bytes that pass as UTF-8 would put a sign of another script at the end of a Latin word."""
    start, character = found.start(), found[0].decode(errors="replace")[0]
    if not (found.string[max(0, start - 1) : start].isalpha() and WORD_END.fullmatch(found[0])):
        return False
    usual = unicodedata.name(character, "").startswith(("LATIN", "COMBINING", "MODIFIER")) or found[0][0] == 0xE2
    return not usual or 0x250 <= ord(character) < 0x2B0  # phonetic letters are Latin, and in no name


def _examples(text: str) -> str:
    """Up to three cells with letters beyond ASCII."""
    cells = []
    for found in islice(re.finditer(r"[^\x00-\x7f][^,;\t|\"<>\r\n]{0,24}", text), 200):
        before = re.split(r"[,;\t|\"<>\r\n]", text[max(0, found.start() - 24) : found.start()])[-1]
        cells.append(f"'{(before + found[0]).strip()}'")
    return ", ".join(list(dict.fromkeys(cells))[:3])
