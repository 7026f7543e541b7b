"""Lower bounds: cuts for the LP, and the clusters of sites."""
