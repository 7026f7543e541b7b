"""Every option once, config files, and the problem that they describe."""
