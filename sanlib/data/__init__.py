"""From files or the generator to snapshots of a network."""
