"""What is the experiment? Something that is known is hidden, and a measure says how well a method finds it.

One call
    `experiment` crosses methods, data sets, splits and measures, after `arguments` has checked them. The folder `tasks`
    says what is hidden, and `running` has the one rule for tuning. `splitting` and `tuned` offer users those two steps.
Its results
    `results` is what users get. It holds `cells`, which `gains` compares, `breakdown` splits by groups of users, and
    `layout` puts in tables.
One fitted model
    `links` ranks the new links among all candidates, and `top` counts those on the users' lists. `attributes` infers
    hidden profiles, and `fields` hidden cells. `slips` warns of mistakes that would flatter a model.
Short forms of the call
    `comparison`, `iterative`, and `backtest` and `attribute_backtest` for `sanlib predict`.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
