"""The searches that turn bounds into a proof."""
