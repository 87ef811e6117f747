"""How it is computed fast: kernels and linear algebra, which know matrices and no networks."""
