"""The words in a header that tell what a column holds."""

import re

PERSON = r"(user|node|vertex|person|author|member|actor|account|employee|student|customer|profile|name|id|uid)"
ID = r"(id|name)?"
ROLES = {
    "source": rf"(source|src|from|follower|sender|ego){PERSON}?{ID}|{PERSON}{ID}(1|a|from)|friend[1a]",
    "target": rf"(target|dst|dest|destination|to|follow(ee|ed|ing|s)|receiver|recipient|alter|friend|coauthor|contact)"
    rf"{PERSON}?{ID}|{PERSON}{ID}(2|b|to)|friend[2b]",
    "user": rf"{PERSON}{ID}",
    "attribute": r"(attribute|attr|attri|feature|tag)s?(id|name|value)?|value",
    "type": r"(attribute|attr)?(type|category|kind|field)",
    "sign": r"sign|polarity",
    "weight": r"(link|edge)?(weight|strength)s?",
    "time": r"time|year|date|datetime|timestamp|ts|epoch|unixtime|snapshot|since|when|created(at|on)?",
}
HEADS = {"links": {"source", "target"}, "attributes": {"user"}}


def role_of(name: str) -> str | None:
    plain = re.sub(r"[\W_]", "", name.casefold())
    return next((role for role, words in ROLES.items() if re.fullmatch(words, plain)), None)
