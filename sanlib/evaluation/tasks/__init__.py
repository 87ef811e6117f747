"""The kinds of task that an experiment takes, which `sanlib.tasks` exports.

`base` says what each must offer, and `group_negatives` ranks a group's new links among that group's own pairs.
`real_gaps` is the task of the backtest for attributes.
"""
