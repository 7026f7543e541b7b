"""The search over clusters of sites."""
