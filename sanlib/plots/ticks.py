"""Ticks at round numbers, and few enough that their labels do not touch."""

from collections.abc import Callable

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

ROUND_STEPS = [1, 2, 5, 10]
NARROW_PANEL = 1.6  # inches; up to this width a linear axis gets fewer ticks
TICK_SPACING = 0.4  # inches for a label such as 0.005, with the space beside it
NARROW_LOG_PANEL = 2  # and below this width a logarithmic one does

# The ratios between the ends of a logarithmic axis above which it gets one tick for each power of ten, or two.
ONE_TICK_RATIO = 60
ONE_TICK_RATIO_IF_NARROW = 10
TWO_TICKS_RATIO = 9


def round_ticks(panel_width: float, if_wide: int, if_narrow: int, integer: bool = False) -> MaxNLocator:
    """A locator of round numbers, with at most so many steps between them in a wide and in a narrow panel."""
    most_steps = if_wide if panel_width > NARROW_PANEL else if_narrow
    return MaxNLocator(most_steps, integer=integer, steps=ROUND_STEPS)


def set_log_ticks(axis: Axis, ratio: float, spell: Callable = "{:,.10g}".format, is_narrow: bool = False) -> None:
    """Put ticks on a logarithmic axis, whose upper end is `ratio` times its lower end.

    `spell` writes each number out, because powers of ten would be set in another font.
    """
    one_tick_ratio = ONE_TICK_RATIO_IF_NARROW if is_narrow else ONE_TICK_RATIO
    if ratio > one_tick_ratio:
        multiples = [1]
    elif ratio > TWO_TICKS_RATIO:
        multiples = [1, 3]
    else:
        multiples = [1, 2, 5]

    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter(FuncFormatter(lambda value, _: spell(value)))
    axis.set_minor_locator(NullLocator())
