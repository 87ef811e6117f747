"""The real networks on which the default model is judged: how each is read, and where to get it.

`NETWORKS` and `DENSE` serve to judge suggested links, `SCHOOLS` to judge the filling in of profiles, and `PUBLISHED` to
compare with other papers under their own protocols.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """A data set that the user may have.

    Attributes
    ----------
    path : str
        Its place under $SANLIB_DATA.
    source : str
        Where to get it, in words that follow "It comes from".
    options : mapping
        The keywords with which `sanlib.load` reads it.
    """

    path: str
    source: str
    options: Mapping[str, Any] = MappingProxyType({})


FACEBOOK100 = "the Facebook100 collection; a copy is on GitHub, in"
CALTECH_SOURCE = f"{FACEBOOK100} timpostuvan/link-prediction-facebook100"
SCHOOLS_SOURCE = f"{FACEBOOK100} CUAI/Non-Homophily-Large-Scale"

# The two copies of Facebook100 have the same columns under different names.
SCHOOL_OPTIONS = {
    "mutex": ["gender", "dorm", "year", "major", "status"],
    "ignore": ["minor", "high school"],
}
CALTECH_OPTIONS = {
    "missing": ["0"],
    "mutex": ["gender", "dorm", "year", "major_index", "student_fac"],
    "ignore": ["second_major", "high_school"],
}

NETWORKS = {
    "gplus": Entry("gplus", "the download that `sanlib study --data gplus` starts"),
    "vis": Entry("vis", "vispubdata, on GitHub in pisenberg/vispubdata", {"cuts": [2017, 2020, 2023]}),
    "workplace": Entry("workplace", "sociopatterns.org, as InVS15"),
    "collegemsg": Entry("collegemsg", "snap.stanford.edu/data, as CollegeMsg"),
    "email-eu": Entry("email-eu", "snap.stanford.edu/data, as email-Eu-core-temporal"),
    "bitcoin-otc": Entry(
        "bitcoin-otc", "snap.stanford.edu/data, as soc-sign-bitcoin-otc", {"link_columns": {"time": 4}}
    ),
    "digg": Entry("digg", "konect.cc, as munmun_digg_reply"),
    "caltech": Entry("caltech", CALTECH_SOURCE, {"missing": ["0"]}),
}
FIRST_LOOK = ("gplus", "workplace", "collegemsg", "caltech")  # those of the quick profile
SCHOOLS = {
    "Caltech": Entry("caltech", CALTECH_SOURCE, CALTECH_OPTIONS),
    "Reed": Entry("facebook100/Reed98.mat", SCHOOLS_SOURCE, SCHOOL_OPTIONS),
    "Amherst": Entry("facebook100/Amherst41.mat", SCHOOLS_SOURCE, SCHOOL_OPTIONS),
}
DENSE = {
    "amherst": SCHOOLS["Amherst"],
    "ego-facebook": Entry("ego-facebook", "snap.stanford.edu/data, as ego-Facebook"),
}
PUBLISHED = {
    "heart-citeseer": Entry("heart-citeseer", "HeaRT's splits; a copy is on GitHub, in selinceydeli/LPFormer"),
    "cora": Entry("cora", "GitHub, in mengzaiqiao/CAN"),
}
