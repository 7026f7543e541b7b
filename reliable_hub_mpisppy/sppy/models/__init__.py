"""Scenarios as Pyomo models: ours, and a user's own."""
