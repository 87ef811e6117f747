"""Algorithms that score social links and attribute links. They know no files."""
