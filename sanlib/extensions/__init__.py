"""What we added to the paper.

The default model
    `ensemble` blends classifiers over many features of the SAN.
Answers to the paper's open problems (notebook 07)
    `learned_weights` learns the weights of nodes and links, `alternating` infers attributes and links in turn, and
    `signed` counts the evidence against an attribute.
A simple rival
    `recent_popularity` suggests whoever has been most active lately. The backtest compares every model with it.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
