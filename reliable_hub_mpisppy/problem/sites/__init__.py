"""Where hubs may be, what they cost, and which sets of them are allowed."""
