"""Step 3: from tables to a network, its sites and limits, and its failure models."""
