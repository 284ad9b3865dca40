"""The stages of a fit: input, coordinates, bandwidths, ascent, labels, curves."""
