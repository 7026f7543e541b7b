"""The cost of given hubs."""
