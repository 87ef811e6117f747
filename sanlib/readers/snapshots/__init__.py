"""From rows of links and attributes to networks, one for each time."""
