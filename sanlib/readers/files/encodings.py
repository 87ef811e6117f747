"""Which encoding a file's bytes are in. A guess gives a warning that shows some names as they were read."""

import codecs
import re
import unicodedata
from itertools import islice

from sanlib.readers.record import Record

BYTE_ORDER_MARKS = {  # UTF-32 comes first, because its mark can begin with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN = "cp1252"  # Windows-1252

# One character of two, three or four bytes in UTF-8.
UTF8_CHARACTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
# In Windows-1252: an accented letter, and then no-break spaces, dashes, quotation marks, or š and ž.
WESTERN_WORD_END = re.compile(rb"[\xc6-\xcd\xd0-\xf4][\x85\x8a\x8e\x91-\x97\x99\x9a\x9e\xa0\xab\xae\xb0\xb4\xb7\xbb]+")
NO_BREAK_SPACE = b"\xa0"
PUNCTUATION_LEAD = 0xE2  # the first byte of dashes and curly quotation marks in UTF-8
PHONETIC_LETTERS = range(0x250, 0x2B0)  # Unicode calls them Latin, but they stand in no name

CELL_ENDS = r",;\t|\"<>\r\n"
EXAMPLE_REACH = 24  # characters that a warning shows on either side of an accent


def decode(content: bytes, name: str, encoding: str | None, record: Record) -> str:
    """Turn the bytes of the file `name` into text. A byte-order mark counts for more than the option `encoding`."""
    marked = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    guessed = None if marked else _guess_encoding(content, encoding)
    chosen = marked or guessed or encoding

    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known encoding.") from None
    except UnicodeDecodeError as error:
        if b"\0" in content and (guessed or not chosen):
            raise _binary_file(name) from None
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{name}, line {line}: this is not {marked or encoding or 'UTF-8'} text. Name its encoding with the option "
            "encoding, such as encoding='cp1251', or save it as UTF-8."
        ) from None

    if "\0" in text:
        raise _binary_file(name)
    if guessed and not text.isascii():
        others = ", such as 'cp1250', 'mac_roman' or 'utf-8'" if guessed == WESTERN else ""
        advice = f"If that is garbled, set encoding{others}."
        record.doubt(f"{name}: guessed the encoding {guessed}, which reads {_examples(text)}", advice)
    return text


def _binary_file(name: str) -> ValueError:
    return ValueError(f"{name} is a binary file of no known format. Export it as CSV.")


def _guess_encoding(content: bytes, given: str | None) -> str | None:
    """None, if nothing speaks against the given encoding or, without one, against UTF-8."""
    # In UTF-16, one of the two bytes of each Latin letter is zero.
    head = content[:4096]
    has_many_zeros = head.count(0) > len(head) / 4
    if has_many_zeros and not re.search("16|32", given or ""):
        zeros_come_second = head[1::2].count(0) > head[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"

    if not given and _looks_western(content):
        return WESTERN
    return None


def _looks_western(content: bytes) -> bool:
    """Whether the bytes look like Windows-1252: they hold no real UTF-8, and few accented letters in a row."""
    if content.isascii():
        return False
    if _is_utf8(content):
        return all(map(_is_accident, UTF8_CHARACTER.finditer(content)))

    # Other scripts have whole words beyond ASCII, where a Western language has single letters.
    telling = filter(_is_common_in_utf8, UTF8_CHARACTER.finditer(content))
    return all(map(_is_accident, telling)) and not re.search(rb"[\x80-\xff]{4}", content.replace(NO_BREAK_SPACE, b""))


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_common_in_utf8(found: re.Match) -> bool:
    """Whether the first byte is that of an accented Latin letter, or of a three-byte sign such as a dash or a kanji."""
    lead = found[0][0]
    return lead <= 0xC5 or 0xE1 <= lead <= 0xEF


def _is_accident(found: re.Match) -> bool:
    """Whether bytes pass as UTF-8 only by accident: they would put a sign of another script after a Latin word."""
    start = found.start()
    follows_letter = found.string[max(0, start - 1) : start].isalpha()
    if not follows_letter or not WESTERN_WORD_END.fullmatch(found[0]):
        return False

    character = found[0].decode(errors="replace")[0]
    if ord(character) in PHONETIC_LETTERS:
        return True
    is_latin = unicodedata.name(character, "").startswith(("LATIN", "COMBINING", "MODIFIER"))
    return not is_latin and found[0][0] != PUNCTUATION_LEAD


def _examples(text: str) -> str:
    """Up to three cells with letters beyond ASCII."""
    accent_and_rest = rf"[^\x00-\x7f][^{CELL_ENDS}]{{0,{EXAMPLE_REACH}}}"
    cells = []
    for found in islice(re.finditer(accent_and_rest, text), 200):
        before = text[max(0, found.start() - EXAMPLE_REACH) : found.start()]
        cell = re.split(f"[{CELL_ENDS}]", before)[-1] + found[0]
        cells.append(f"'{cell.strip()}'")
    return ", ".join(list(dict.fromkeys(cells))[:3])
