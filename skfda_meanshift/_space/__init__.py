"""Curves to coordinates and back, and the checks on input."""
