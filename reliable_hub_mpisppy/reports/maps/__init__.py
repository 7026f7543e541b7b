"""What every map of a report shares: where the nodes lie, the land, colours and widths."""
