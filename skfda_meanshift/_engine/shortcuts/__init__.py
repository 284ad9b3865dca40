"""What only saves time: none of it is needed to read the paper's algorithm."""
