"""Text that is shown in a notebook."""


def hide_dollars_from_mathjax(markup: str) -> str:
    """Keep JupyterLab from reading the HTML between two dollar signs as a formula.

    >>> hide_dollars_from_mathjax("<p>$5</p>")
    '<p><span>$</span>5</p>'
    """
    return markup.replace("$", "<span>$</span>")
