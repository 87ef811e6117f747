"""From a file to its bytes and its text, and what its name says."""
