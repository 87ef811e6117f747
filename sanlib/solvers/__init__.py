"""How it is computed fast: kernels and linear algebra, which know matrices and no networks.

The formulas of the methods are in `sanlib.paper`. Each file here says what it computes, and by which method.

Common neighbours and Adamic-Adar
    product.py      entries, rows and top K of a product of two sparse matrices
    triangles.py    clustering coefficients, from such a product
Low-rank approximation
    truncation.py   the best approximation of a given rank, kept as two factors
    spectrum.py     its singular vectors: the choice of solver, and the sparse solver
    dense.py        the dense solver
Random walk with restart
    inverse.py      exactly, from all users at once, by elimination
    chebyshev.py    to nine digits, from a few users, by iteration
    push.py         approximately, near one user, by forward push
Classifiers
    logistic.py     logistic regression
    forest.py       the sum of boosted trees, for many rows at once
Shared
    top.py          ties, top-K lists, and groups that allow one winner
    memo.py         the latest decompositions and inverses, kept for reuse

A *kernel* is an inner loop that Numba compiles. `sanlib.core.kernels` explains the habits that make one fast.
"""
