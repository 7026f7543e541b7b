"""Cuts for the master LP."""
