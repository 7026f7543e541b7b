"""The expected value of perfect information."""
