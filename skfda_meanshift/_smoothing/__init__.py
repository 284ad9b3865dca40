"""Local polynomial smoothing and the filling of gaps, on arrays alone."""
