"""Figures. They draw what they are given, and compute nothing."""

from sanlib.plots.charts import bars, curves, dots, reliability, roc_curves

__all__ = ["bars", "curves", "dots", "reliability", "roc_curves"]
