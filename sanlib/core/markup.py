"""Text that is shown to a reader."""


def hide_dollars_from_mathjax(markup: str) -> str:
    """Keep JupyterLab from reading the HTML between two dollar signs as a formula.

    >>> hide_dollars_from_mathjax("<p>$5</p>")
    '<p><span>$</span>5</p>'
    """
    return markup.replace("$", "<span>$</span>")


def percent(share: float) -> str:
    """A share in per cent, with decimals only where it has some.

    >>> percent(0.1), percent(0.025)
    ('10%', '2.5%')
    """
    return f"{round(100 * share, 6):g}%"
