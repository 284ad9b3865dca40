"""Everything that users hand in, read as checked curves."""
