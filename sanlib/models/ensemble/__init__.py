"""A stacked scikit-learn model over features of the SAN, for links and for attributes."""
