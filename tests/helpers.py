import contextlib
import itertools
import json
import warnings

import numpy as np

from sanlib.study.records import record_path


def run_here(notebook, **parameters):
    """Run a notebook's cells in this process. A kernel of its own would spend three seconds on its start."""
    names = {"__name__": "__main__"}
    with warnings.catch_warnings(), contextlib.suppress(SystemExit):  # which is how a notebook ends early
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names.update(parameters)


def is_finished(folder, notebook):
    return json.loads(record_path(folder, notebook).read_text())["finished"]


def shuffled(san, seed=0):
    """The same network with its rows and columns in another order."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(san.n_users), rng.permutation(san.n_attributes)
    return san.replace(
        social=san.social[rows][:, rows],
        positive=san.positive[rows][:, columns],
        negative=san.negative[rows][:, columns],
        mutex=san.mutex[:, columns],
        users=san.users[rows],
        attributes=san.attributes[columns],
        attribute_types=san.attribute_types[columns],
        user_weights=san.user_weights[rows],
        attribute_weights=san.attribute_weights[columns],
    )


def link_set(san):
    return {frozenset(pair) for pair in zip(san.users[san.links[0]], san.users[san.links[1]])}


def attribute_set(san, sign="positive"):
    return {(san.users[u], san.attribute_labels[a]) for u, a in zip(*getattr(san, sign).nonzero())}


def link_matrix(model):
    """All link scores, through the public method. The diagonal is 0."""
    n = model.san.n_users
    scores = np.zeros((n, n))
    scores[np.triu_indices(n, 1)] = model.score_links(itertools.combinations(model.san.users, 2))
    return scores + scores.T


def attribute_matrix(model):
    san = model.san
    return model.score_attributes(itertools.product(san.users, san.attribute_labels)).reshape(san.positive.shape)


def off_diagonal(matrix):
    return matrix - np.diag(np.diag(matrix))
