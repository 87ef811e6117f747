"""The real networks on which the default model is judged: how each is read, and where to get it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple


class Entry(NamedTuple):
    path: str  # under $SANLIB_DATA
    source: str
    options: Mapping[str, Any] = MappingProxyType({})


FACEBOOK = "the Facebook100 collection; a copy is on GitHub, in "
CALTECH = Entry("caltech", f"{FACEBOOK}timpostuvan/link-prediction-facebook100", {"missing": ["0"]})
COLUMNS = {"mutex": ["gender", "dorm", "year", "major", "status"], "ignore": ["minor", "high school"]}
CALTECH_COLUMNS = {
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
    "caltech": CALTECH,
}
SCHOOLS = {
    "Caltech": CALTECH._replace(options=CALTECH_COLUMNS),
    "Reed": Entry("facebook100/Reed98.mat", f"{FACEBOOK}CUAI/Non-Homophily-Large-Scale", COLUMNS),
    "Amherst": Entry("facebook100/Amherst41.mat", f"{FACEBOOK}CUAI/Non-Homophily-Large-Scale", COLUMNS),
}
PUBLISHED = {
    "heart-citeseer": Entry("heart-citeseer", "HeaRT's splits; a copy is on GitHub, in selinceydeli/LPFormer"),
    "cora": Entry("cora", "GitHub, in mengzaiqiao/CAN"),
}
