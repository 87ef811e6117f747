"""The words in a header that tell what a column holds."""

import re

PERSON = r"(user|node|vertex|person|author|member|actor|account|employee|student|customer|profile|name|id|uid)"
ID = r"(id|name)?"
ROLES = {
    "source": rf"(source|src|from|follower|sender|ego){PERSON}?{ID}|{PERSON}{ID}(1|a|from)|friend[1a]|startid",
    "target": rf"(target|dst|dest|destination|to|follow(ee|ed|ing|s)|receiver|recipient|alter|friend|coauthor|contact)"
    rf"{PERSON}?{ID}|{PERSON}{ID}(2|b|to)|friend[2b]|endid",
    "user": rf"{PERSON}{ID}",
    "attribute": r"(attribute|attr|attri|feature|tag)s?(id|name|value)?|value",
    "type": r"(attribute|attr)?(type|category|kind|field)",
    "sign": r"sign|polarity",
    "weight": r"(link|edge)?(weight|strength)s?",
    "time": r"time|year|date|datetime|timestamp|ts|epoch|unixtime|snapshot|since|when|created(at|on)?",
}
THING = (  # what users have, rate or belong to
    r"(item|product|asin|movie|film|book|isbn|song|track|album|artist|video|game|app|business|restaurant|venue|place"
    r"|location|poi|group|club|community|forum|subreddit|paper|article|publication|post|page|tag|hashtag|topic|event"
    r"|course|project|repo|repository|company|organi[sz]ation|school|skill|interest|category)(?:id|name|title)?"
)
RATINGS = r"rating|trust|vote|sentiment|score|value"
HEADS = {"links": {"source", "target"}, "attributes": {"user"}}


def bare(name: str) -> str:
    """A column's name without case, punctuation and Neo4j's types: since:int is "since", and code:ID is "id"."""
    name = re.sub(r"(?i)^.*:((?:START_|END_)?ID)(\(.*\))?$", r"\1", name)
    return re.sub(r":(int|long|float|double|string|date|datetime)$|[\W_]", "", name.casefold())


def role_of(name: str) -> str | None:
    plain = bare(name)
    return next((role for role, words in ROLES.items() if re.fullmatch(words, plain)), None)
