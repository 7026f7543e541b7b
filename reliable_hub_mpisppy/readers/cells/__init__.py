"""Step 1: from what a user names to grids of cells, whatever the format."""
