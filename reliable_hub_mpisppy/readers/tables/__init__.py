"""Step 2: from a grid to what it holds: flows, distances, nodes or sites."""
