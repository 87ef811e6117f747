"""The paper's experiments. They know no particular model."""
