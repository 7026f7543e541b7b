"""What a design costs: in given outages, on a sample, and under the whole failure model."""
