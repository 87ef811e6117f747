"""What is a SAN, how is it split, and how is a ranking judged? Every other folder builds on this one.

The network
    `network` has the class SAN, and `snapshots` a SAN at several times. `edits` and `cliques` make new networks from
    old ones, and `exports` hands them to pandas and NetworkX. `additions` adds links, which `given_links` and
    `given_labels` read by the rules of `spelling`.
Pairs of users
    `pairs` has the candidates, and the task of finding the new links among them. `hop2` lists the pairs with a common
    friend, and `pair_sample` draws pairs to learn from.
Judging a ranking
    `metrics` has the AUC and Pre@K, `intervals` their 95% intervals, and `ranking` the result that users get.
    `observations` has any measure link by link, and pools it over splits. `trials` has a mean over random trials.
Tools
    `sparse` and `labels` work with matrices and hashes, and `parallel` and `kernels` with threads and compiled loops.
    `kernel_cache` keeps those loops on disk, and `checksums` tells when a cached file is damaged.
    `tables` writes a table as HTML, LaTeX and CSV. `errors`, `paths`, `markup` and `code_version` are small helpers.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
