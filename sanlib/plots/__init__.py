"""Figures. They draw what they are given, and compute nothing.

A figure is made in two stages, so that it can be drawn again in another style without the data:

1. From results to a `Drawing`, which is a frame of the numbers to show. `charts` has the functions that users call,
   and `frames` reshapes their input. `experiments` chooses the layout and the label for the results of an experiment.
   `network` makes the drawing of a network.
2. From a `Drawing` to a Matplotlib figure. `renderers` has a function for each kind of drawing. They share `layout`
   for panels and legends, `labels` for text that fits, and `ticks` for the axes.

`canvas` has the figure itself and saves it. `style` has the sizes and colours, and `fonts` finds the fonts.
"""

from sanlib.plots.charts import bars, curves, dots, pr_curves, reliability, roc_curves

__all__ = ["bars", "curves", "dots", "pr_curves", "reliability", "roc_curves"]
