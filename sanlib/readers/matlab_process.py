"""A script: a .mat file on standard input, and its numeric variables as a pickle on standard output.

SciPy's parser can crash the interpreter on a damaged file, so it gets a process of its own.
"""

import io
import math
import pickle
import sys

import scipy

TOO_LARGE = 3  # the exit status, where the variables would take more bytes than the first argument allows

if __name__ == "__main__":
    content = sys.stdin.buffer.read()
    shapes = [shape for _, shape, kind in scipy.io.whosmat(io.BytesIO(content)) if kind not in ("sparse", "logical")]
    if 8 * sum(map(math.prod, shapes)) > float(sys.argv[1]):
        sys.exit(TOO_LARGE)
    variables = scipy.io.loadmat(io.BytesIO(content))
    for value in list(variables.values()):  # the SuiteSparse collection keeps its matrix in a structure
        if "A" in (getattr(getattr(value, "dtype", None), "names", None) or ()):
            variables["A"] = value["A"].flat[0]
    numeric = {name: value for name, value in variables.items() if hasattr(value, "dtype") and value.dtype.kind != "V"}
    sys.stdout.buffer.write(pickle.dumps(numeric))
