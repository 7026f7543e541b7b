"""Runs of mpi-sppy's methods, and the true account of each."""
