"""From a config to cells, from cells to replications, and from replications to stored results."""
