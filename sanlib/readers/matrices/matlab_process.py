"""A script: a .mat file on standard input, and its numeric variables as a pickle on standard output.

SciPy's parser can crash the interpreter on a damaged file, so it gets a process of its own. The one argument is the
number of bytes that the variables may take.
"""

import io
import math
import pickle
import sys
from typing import Any

import scipy

TOO_LARGE = 3  # the exit status if they would take more
BYTES_PER_NUMBER = 8


def main() -> None:
    """Convert the file, unless its dense variables are too large."""
    content = sys.stdin.buffer.read()
    shapes = [shape for _, shape, kind in scipy.io.whosmat(io.BytesIO(content)) if kind not in ("sparse", "logical")]
    if BYTES_PER_NUMBER * sum(map(math.prod, shapes)) > float(sys.argv[1]):
        sys.exit(TOO_LARGE)

    variables = scipy.io.loadmat(io.BytesIO(content))
    for value in list(variables.values()):
        if "A" in _fields_of(value):  # the SuiteSparse collection keeps its matrix in a structure
            variables["A"] = value["A"].flat[0]

    # "V" is NumPy's kind for a structure.
    arrays = {name: value for name, value in variables.items() if hasattr(value, "dtype") and value.dtype.kind != "V"}
    sys.stdout.buffer.write(pickle.dumps(arrays))


def _fields_of(value: Any) -> tuple[str, ...]:
    if not hasattr(value, "dtype"):
        return ()
    return value.dtype.names or ()


if __name__ == "__main__":
    main()
