"""In a notebook, a mistake in the input is told in one line. A fault of the library keeps its traceback."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sanlib.core.code_version import PACKAGE


@contextmanager
def told_in_one_line() -> Iterator[None]:
    """Let IPython show a refusal without its traceback. The error itself stays as it is, for those who catch it."""
    try:
        yield
    except (ValueError, OSError, MemoryError) as error:
        if _is_refusal(error):
            lines = [*getattr(error, "__notes__", ()), f"{type(error).__name__}: {error}"]
            vars(error)["_render_traceback_"] = lines.copy  # which IPython calls, if it is there
        raise


def _is_refusal(error: BaseException) -> bool:
    """Whether the library raised it on purpose. An error that was only given a file's name is judged as it began."""
    earlier = error.__context__
    if earlier is not None and str(earlier) and str(error).endswith(str(earlier)):
        return _is_refusal(earlier)

    last = traceback.extract_tb(error.__traceback__)[-1]
    return Path(last.filename).resolve().is_relative_to(PACKAGE) and (last.line or "").startswith("raise")
