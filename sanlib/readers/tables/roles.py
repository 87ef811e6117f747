"""The words in a header that tell what a column holds.

What a column holds is its *role*, such as "source" or "time". The patterns here are matched against whole names, once
`bare` has stripped them: "Follower ID" is "followerid".
"""

import re
from collections.abc import Mapping

PERSON = r"(user|node|vertex|person|author|member|actor|account|employee|student|customer|profile|name|id|uid)"
ID = r"(id|name)?"
SOURCE = r"(source|src|from|follower|sender|ego)"
TARGET = r"(target|dst|dest|destination|to|follow(ee|ed|ing|s)|receiver|recipient|alter|friend|coauthor|contact)"

ROLES = {  # the first that matches holds
    "source": rf"{SOURCE}{PERSON}?{ID}|{PERSON}{ID}(1|a|from)|friend[1a]|startid",  # from_user_id, Person A
    "target": rf"{TARGET}{PERSON}?{ID}|{PERSON}{ID}(2|b|to)|friend[2b]|endid",  # to_user_id, Person B
    "user": rf"{PERSON}{ID}",
    "attribute": r"(attribute|attr|attri|feature|tag)s?(id|name|value)?|value",
    "type": r"(attribute|attr)?(type|category|kind|field)",
    "sign": r"sign|polarity",
    "weight": r"(link|edge)?(weight|strength)s?",
    "time": r"time|year|date|datetime|timestamp|ts|epoch|unixtime|snapshot|since|when|created(at|on)?",
}
KEY_ROLES = {"links": {"source", "target"}, "attributes": {"user"}}  # those that mark a header as one of each part

THING = (  # what users have, rate or belong to
    r"(item|product|asin|movie|film|book|isbn|song|track|album|artist|video|game|app|business|restaurant|venue|place"
    r"|location|poi|group|club|community|forum|subreddit|paper|article|publication|post|page|tag|hashtag|topic|event"
    r"|course|project|repo|repository|company|organi[sz]ation|school|skill|interest|category)(?:id|name|title)?"
)
MEMBERS = (  # the list of a group's members; AU and AF are the Web of Science's authors
    r"((co)?author|member|participant|attendee|player|actor|creator|inventor|contributor)s?(names?|list)?|cast|au|af"
)
SEVERAL_USERS = rf"{TARGET}s(ids?|names?|list)?|{TARGET}list|mentions|{MEMBERS}"  # friends, recipient_list
COPIES = r"(b?cc)(s|list|recipients?|address(?:es)?|emails?|names?)?"
RATING = r"rating|trust|vote|sentiment|score|value"
# These two are looked for anywhere in a name. A plural, such as "calls", counts something.
AMOUNT = rf"{RATING}|count(?!r)|weight|strength|freq|amount|total|duration|rank|^n$|^num|s$"
PERIOD_WORD = r"(?:wave|round|period|season|term|phase|step|day|week|month|quarter|semester)(?:id|no|number)?$"

NEO4J_ID = r"(?i)^.*:((?:START_|END_)?ID)(\(.*\))?$"  # code:ID, :START_ID(Person)
NEO4J_TYPE = r":(int|long|float|double|string|date|datetime)$"  # since:int


def bare(name: str) -> str:
    """Strip a column's name of case, punctuation and Neo4j's types.

    >>> [bare(name) for name in ("User ID", "since:int", "code:ID")]
    ['userid', 'since', 'id']
    """
    name = re.sub(NEO4J_ID, r"\1", name)
    return re.sub(rf"{NEO4J_TYPE}|[\W_]", "", name.casefold())


def role_of(name: str) -> str | None:
    """Find the role that a column's name suggests, if any.

    >>> [role_of(name) for name in ("Follower ID", "created_at", "city")]
    ['source', 'time', None]
    """
    word = bare(name)
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, word)), None)


def stem_of(name: str) -> str:
    """Strip a column's name as `bare` does, and of its last number.

    >>> stem_of("Friend 2"), stem_of("Q5_2_name")
    ('friend', 'q5name')
    """
    return bare(re.sub(r"\d+(?=\D*$)", "", name))


def numbered_families(names: Mapping[int, str]) -> list[list[int]]:
    """Find the sets of two or more columns whose names differ only by a number.

    >>> numbered_families({0: "student", 1: "friend1", 2: "friend2", 3: "room4"})
    [[1, 2]]
    """
    by_stem: dict[str, list[int]] = {}
    for column, name in names.items():
        if re.search(r"\d", name) and stem_of(name):
            by_stem.setdefault(stem_of(name), []).append(column)
    return [columns for columns in by_stem.values() if len(columns) > 1]


def is_header_word(word: str) -> bool:
    """Tell whether a word would stand in the header of a table of links, be it one of lists or of groups."""
    is_numbered_target = role_of(stem_of(word)) == "target"
    return bool(role_of(word) or is_numbered_target or re.fullmatch(f"{SEVERAL_USERS}|{THING}|title", bare(word)))


def has_key_roles(names: list[str] | set[str], part: str) -> bool:
    """Tell whether these words name both ends of a link or, for the part "attributes", the user."""
    return KEY_ROLES[part] <= set(map(role_of, names))
