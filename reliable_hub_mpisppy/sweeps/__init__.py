"""Many problems in turn, for the command and for Python."""
