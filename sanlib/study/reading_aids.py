"""A sentence on how to read each table and figure, for the report, whose reader has not seen the notebook's text."""

import re

AUC = "An AUC is the chance that a true link outscores a pair that is none: 0.5 is guessing, and 1 is perfect."
GAIN = "A gain is a difference on the same cases, and chance could have made it if its interval includes 0."
BARS = "A longer bar is better, and a whisker is a 95% interval."
PRECISION_AT_K = "Pre@K counts the right ones among a user's top K guesses."
RECALL = "Recall@10 is the share of the new links that were among their users' ten suggestions."
COST = "Seconds and GiB are the time and the peak memory of one run."

# The first pattern that matches the whole name holds.
AIDS = {
    "figure1_toy": "Users and attributes are nodes of one graph, and the legend names its kinds of link.",
    "pipeline": "The last column is larger where links that had vanished were put back.",
    "table1_statistics": "A row counts the network at one time. All social links include those that had vanished.",
    "figure2_attributes": "A point is the share of the users who have that many attributes, on a logarithmic scale.",
    "generator": "The closer the two columns, the more the synthetic network resembles this one.",
    "tuning": "A curve shows the AUC on the earlier two snapshots for each value that was tried. Its top is chosen.",
    "tuning_choices": "A cell is the value that a method uses from here on, for that measure and network.",
    "table4._.*": f"Each AUC comes from more attributes than the one on its left. SD is its spread over trials. {GAIN}",
    "table2d.*|table3.*_supervised": f"SLP-I sees no attributes, so a gain over it comes from them. {AUC}",
    "table[23].*": f"{AUC} The gain is what the attributes add to it, and the verdict says whether that is clear.",
    "roc_dominance": "A negative gain means that somewhere the curve with attributes lies below the other.",
    ".*roc.*": "A curve goes down the ranking: up for a new link, and right for any other pair. Higher is better.",
    "precision_recall": "Going down the ranking, recall is the share found of the new links, and precision the share "
    "of the pairs that are new links. Higher is better.",
    "precision_.*|supervised_precision": "These judge the top of the ranking, and higher is better. Hits@K is the "
    "share of the new links that have fewer than K other pairs ahead of them.",
    "attribute_inference|ensemble_attributes": f"{PRECISION_AT_K} Compare methods by that, or by AUC (held), which "
    "leaves out the attributes that nobody is left to hold.",
    "figure4_.*": f"{BARS} {PRECISION_AT_K}",
    "attribute_.*": f"A positive number favours the method on the left. {GAIN}",
    "iterative_rounds|alternating_rounds": "A line that rises means that another round of guessing helps.",
    "iterative_thinned|benchmark_loop": "The loop is worth most where its gain is well above that of the control. The "
    "ceiling is what perfect guesses would give.",
    ".*_auc(?<!weights_auc)|your_methods": f"{BARS} {AUC}",
    "supervised_features": f"Each row is one input of the classifiers, judged by itself. {AUC}",
    "srw_weights|edge_weights": "A positive weight makes the walk prefer the links that have more of that feature.",
    "learned_weights": "A bar to the right of 0 marks a feature that makes a node or a link count for more.",
    "signed_attributes": "The AUC is the chance that a user's own value outscores one that they are known to lack.",
    "ensemble_importances": "The longer a bar, the more the model's scores change when those features are shuffled.",
    "ensemble_csan": f"CSAN's figures are from other random splits, so a small difference means little. {AUC}",
    "ensemble_csan_linked": "If the two columns are close, the ensemble owes little to users whose links all went.",
    "iterative_.*|supervised_gains|learned_.*|alternating.*|edge_.*|ensemble_.*": f"{AUC} {GAIN}",
    "your_backtest": f"The method with the most suggestions that came true did best. {RECALL}",
    "your_links": "Rank 1 is the likeliest new link. A score only orders the candidates, and is no probability.",
    "your_evidence": "The two users stand at the sides. The higher a shared neighbour's weight, the more it tells.",
    "speed_peers": "Times faster is the peer's time over ours, so above 1 we are the faster.",
    "speed_.*": COST,
    "scaling": "Both axes are logarithmic. A line that is parallel to that of the pairs grows in proportion to them.",
    "crawl_estimate": "These are scaled up from smaller networks, and give only an order of magnitude.",
    "benchmark_recall": f"A dot further right is better. {RECALL}",
    "benchmark_top|benchmark_untimed": f"{RECALL} {GAIN}",
    "benchmark_.*reliability": "Points on the diagonal came true as often as promised, and points below it less often.",
    "benchmark_calibration": "A ratio above 1 means that the probabilities were too high. A pace below 1 means that "
    "fewer links were made than in the interval before.",
    "benchmark_guess_calibration": "An error of 0.05 means that a promise of 70% comes true 65% or 75% of the time.",
    "benchmark_fields": f"Accuracy is the share of the hidden cells whose best guess was right. {GAIN}",
    "benchmark_heart.*": "MRR is the mean of 1 over a true link's rank among its negatives, so higher is better.",
    "benchmark_profiles": "Recall@K is the share of a hidden profile that is among the top K guesses.",
}


def how_to_read(name: str) -> str:
    """The sentence for the table or figure of this name. One of a user's own has none.

    >>> how_to_read("speed_large")
    'Seconds and GiB are the time and the peak memory of one run.'
    """
    return next((aid for pattern, aid in AIDS.items() if re.fullmatch(pattern, name)), "")
