"""Stage two with capacities, by prices on the hubs."""
