"""Read and validate the user's curves, in any supported layout."""
