"""What ``plugin`` needs to run under mpi-sppy's drivers. A hub here is a process, not a node."""
