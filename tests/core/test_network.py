import itertools
import pickle

import numpy as np
import pytest
from helpers import attribute_set, link_set

from sanlib import SAN, synthesize
from sanlib.core import edits


def test_summary_counts_each_kind_of_link():
    san = SAN.from_links(
        [("a", "b"), ("b", "a"), ("a", "a")], [("a", "x"), ("c", "y")], [("b", "x")], [("x", "y", "z")]
    )
    expected = {"users": 3, "social_links": 1, "attributes": 3, "positive_links": 2, "negative_links": 1}
    assert san.summary() == expected | {"mutex_links": 3}
    assert list(san.without_attributes().summary().values()) == [3, 1, 0, 0, 0, 0]
    assert set(san.social.data) == set(san.user_weights) == set(san.attribute_weights) == {1}


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_mutex_groups_count_each_pair_once(seed):
    rng = np.random.default_rng(seed)
    groups = [sorted(rng.choice(9, rng.integers(1, 6), replace=False)) for _ in range(3)]
    pairs = {pair for group in groups for pair in itertools.combinations(group, 2)}
    assert SAN.from_links([("a", "b")], mutex=groups).summary()["mutex_links"] == len(pairs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positive": [("a", "F"), ("a", "M")], "mutex": [("F", "M")]}, "'a' has both 'F' and 'M'"),
        ({"positive": [("a", "x")], "negative": [("a", "x")]}, "'a' both has and lacks 'x'"),
        ({"positive": [("a", "x", -1)]}, "0 or more"),
        ({"positive": [("a", "x", np.nan)]}, "finite"),
        ({"user_weights": {"a": -2}}, "0 or more"),
        ({"user_weights": {"nobody": 2}}, "no user 'nobody'"),
    ],
)
def test_invalid_networks_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        SAN.from_links([("a", "b")], **arguments)


def test_directed_matrix_is_refused():
    with pytest.raises(ValueError, match="symmetric"):
        SAN(np.array([[0, 1], [0, 0]]))


def test_network_is_immutable_also_after_pickling(weighted):
    copy = pickle.loads(pickle.dumps(weighted))
    assert copy.fingerprint == weighted.fingerprint != weighted.replace(user_weights=None).fingerprint
    with pytest.raises(AttributeError):
        copy.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        copy.social.data[0] = 5


def test_labels_stay_text_in_html_and_drawings():
    san = SAN.from_links([("$a$", "$\\nosuch$")], [("$a$", "R&D_50%")], name="<b>x</b>")
    assert "&lt;b&gt;x" in san._repr_html_()
    figure = san.draw()
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    assert {text.get_text() for text in figure.axes[0].texts} == {r"\$a\$", r"\$\nosuch\$", "R&D_50%"}
    with pytest.raises(ValueError, match="100 nodes"):
        synthesize(200)[0].draw()


def test_hiding_removes_only_the_chosen_users_attributes(small):
    hidden, rows = edits.hide_attributes(small[0], 0.1, seed=3)
    users = set(small[0].users[rows])
    assert len(users) == 30
    assert attribute_set(hidden) == {link for link in attribute_set(small[0]) if link[0] not in users}
    assert link_set(hidden) == link_set(small[0])


def test_snapshots_are_found_by_position_and_name(small):
    assert small["T2"] is small[1] is small[-2]
    with pytest.raises(KeyError, match="T1, T2, T3"):
        small["AUG4"]
