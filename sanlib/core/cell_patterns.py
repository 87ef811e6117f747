"""What the text of a cell can look like: a number, a date, a list, a person's name, an answer, or nothing at all.

Every reader takes its patterns from here, and so does `SAN.with_links`. A list thus means the same among links and in
profiles. Patterns are matched against a whole cell, unless their name says that they are a part of one.
"""

from collections.abc import Iterable


def in_any_case(words: Iterable[str]) -> frozenset[str]:
    """Spell words in each way that people capitalise them. That is quicker than to fold a million cells.

    >>> sorted(in_any_case(["no one"]))
    ['NO ONE', 'No One', 'No one', 'no one']
    """
    return frozenset(spelled for word in words for spelled in (word, word.capitalize(), word.title(), word.upper()))


# Numbers and dates

NUMBER = r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?"  # with either decimal mark, and marks for thousands
WHOLE_NUMBER = r"[+-]?\d{1,12}([.,]0+)?([eE]\+?0+)?"  # 7, 7.0 or 7.00e+00
MONTH_NAME = r"(?i:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?)"
DAY_IN_WORDS = rf"(?:[A-Za-z]+,? )?(?:\d\d?[ -]{MONTH_NAME}|{MONTH_NAME} \d\d?)\b"  # 19 Jul, or Tue, Jul 19
DAY_IN_NUMBERS = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"  # in any order
DATE = rf"(?:{DAY_IN_NUMBERS}(?:[T ].*)?|(?=.*\d{{4}}){DAY_IN_WORDS}.*)"  # perhaps with a time of day
NUMBER_OR_DATE = f"{NUMBER}|{DATE}"

# Lists

LIST_MARK = "\x1f"  # the unit separator, which no text has; it ends each value of a list from memory
SURE_MARKS = (";", "|", "\n")  # seldom part of a name or a value, unlike a comma or a space
WIDE_MARKS = ("\uff0c", "\u3001", "\uff1b")  # the comma, the comma of lists and the semicolon of Chinese and Japanese
WRITTEN_LIST = r"(?s)(?:c?\((.*)\)|\[(.*)\]|\{(.*)\})"  # ['a', 'b'], ('a',), {a,b} or R's c("a", "b")
EMPTY_LIST = r"(?:character|integer|numeric|logical)\(0\)|(?:set|list)\(\)|\[\]"  # as R and Python write one
SURE_LIST = rf"""(?s)c\(.+,.+\)|c\(".*"\)|[\[{{]\s*['"].*['"]\s*[\]}}]|{EMPTY_LIST}"""  # which no name looks like
R_RANGE = r"([1-9]\d{0,8}|0):([1-9]\d{0,8}|0)"  # R writes c(2, 3, 4) as 2:4
NUMPY_VALUE = r"np\.\w+\(([^()]*)\)"  # np.str_('a')
QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# These look like lists, and are one value.
INTERVAL = r"[\[(]\s*[-+]?(?:[\d.]+|inf)\s*[,-]\s*[-+]?(?:[\d.]+|inf)\s*[\])]"  # [0, 10], or a point
MAPPING = rf"(?s)\{{\s*(?:{QUOTED}|\w+)\s*:.*\}}"  # {"city": "Oslo"}
POSITION = r"array\(\[\s*[-+]?\d*\.[\d.eE+\s,-]*\]\)"  # array([0.35, 0.74]), where a node is drawn

# Lists of people. These are parts of cells.

CONJUNCTION = r",? (?:and|AND|&) "
SURE_END_OF_NAME = r"[;|\n]|, (?:and|&) "
GENERATION = r"(?:[JS]n?r|II+|IV|\drd|\dnd|\dth)\b"
COMMA = rf",(?!\s*{GENERATION})"  # between two names, and not before Jr. or III
DEGREE = r"(?:Ph\.?D|M\.?D|DPhil|DrPH|PharmD|PsyD|EdD|[BM]Sc?|[BM]A|MPH|MBA|MBBS|DDS|DVM|JD|RN|Esq)\.?"
INITIALS = r"(?:(?:\w\.[\s-]?){1,3}|[A-Z]{1,2})(?:,.*)?"  # K., J.-P. or KL, perhaps with ", Jr."
ET_AL = r"(?<=\S)(?:[,;]? (?:et\.? al\.?|and others|\.\.\.|\u2026)|\uff0c?\u7b49)$"
ENDS_OF_ET_AL = (" al", " al.", "others", "...", "\u2026", "\u7b49")  # a quicker test for it
MAIL_COMMENT = r"\([^()]*\)"
MAIL_GROUP = r'^\s*[^"<>@(),:\[]+:(?=.*@)'  # "Team:", before its addresses
# A comma elsewhere belongs to a name, as in "Lee, Ann <ann@x.test>". So does any mark in quotes or in a comment.
END_OF_ADDRESS = (
    rf'(?P<skipped>"[^"]*"|{MAIL_COMMENT})'
    rf"|(?P<address>@[\w.+-]+[>'\]]?(?:\s*{MAIL_COMMENT})?)(?:\s*,|\s+(?=[\w.+-]+@))"
    r"|;\s*,?"
)
OUTLOOK_ADDRESS = r"'([^\s']+@[^\s']+)'|[^\[\]]*\[mailto:([^\s\]]+)\]"  # 'bo@x.test', or Bo [mailto:bo@x.test]

# Answers and missing values, in the form that `spelling.plain` gives

YES = frozenset(["1", "true", "yes", "y"])
NO = frozenset(["0", "false", "no", "n"])
# Whether a row is a link is said in more ways than these.
TICKS = YES | {"t", "x", "+", "\u2713", "\u2714", "ja", "oui", "si", "s\u00ed", "sim", "positive", "pos"}
DENIALS = NO | {"-1", "f", "-", "nein", "nee", "non", "n\u00e3o", "negative", "neg"}
SHARE_OF_ANSWERS = 0.6  # of a column's cells that must say yes or no, for it to count as one of answers
NO_ANSWER = frozenset(["don't know", "do not know", "dk", "not sure", "unknown", "refused"])
CODED_ANSWER = r"([01])\s*[-=:.)]\s*[^\W\d].*"  # 1 - Yes
FORMULA_ERRORS = ["#n/a", "#div/0!", "#ref!", "#value!", "#name?", "#num!", "#null!", "#spill!", "#calc!", "#error!"]
USUAL_MARKS = frozenset(["na", "n/a", "n.a.", "#na", "<na>", "nan", "nat", "null", "none", "\\n", "?", *FORMULA_ERRORS])
DOUBTFUL = frozenset(["unknown", "missing", "undefined", "nil", "-", "--", ".", "-1", "-9", "-99", "-999", "-9999"])

# Nobody, as it is spelled in a column of users

REAL_NAMES = ("Na", "Nan", "Nat")  # of people and places, when spelled so
NA_SPELLINGS = frozenset(
    {spelling for mark in USUAL_MARKS for spelling in (mark, mark.upper(), mark.title())} - set(REAL_NAMES) | {"NaN"}
)
NO_RECIPIENT = in_any_case(  # what a mail has under To if all its recipients are hidden
    f"undisclosed{space}recipients{end}" for space in "- " for end in ("", ":", ":;", ": ;")
)
NO_AUTHOR = {"et al.", "et al", "others", "[No author name available]", "[Anonymous]"}  # what bibliographies write
SURVEY_CODES = {"0", "99", "999", "9999", "-8", "-7", "-98", "-88", "-77"}
PADDING = in_any_case(DOUBTFUL | SURVEY_CODES | {"no one", "no-one", "noone", "nobody", "no", "x", "don't know"})
