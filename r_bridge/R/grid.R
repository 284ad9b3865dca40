# Putting curves on the common grid that distances need.

# The curves to cluster. Irregular ones are smoothed, and the user is told.
read_sample <- function(X, argvals) {
  curves <- read_curves(X, argvals)
  smoothed <- is_irregular(curves)
  if (smoothed) {
    curves <- unclass(smooth_curves(X))
    message(
      "The curves were smoothed onto ", length(curves$argvals), " common ",
      "points. To choose how, call smooth_curves() first."
    )
  }
  list(data = curves$data, argvals = curves$argvals, smoothed = smoothed)
}

# Further curves, which must match the `data` and `argvals` of `sample`.
read_matching <- function(X, sample, name) {
  if (is.numeric(X) && is.null(dim(X))) {
    X <- t(X)
  }
  curves <- read_curves(X, name = name)
  if (is_irregular(curves)) {
    return(smooth_like(X, sample, name))
  }
  require_same_columns(curves$data, sample$data, name)
  grid <- sample$argvals
  apart <- which(abs(curves$argvals - grid) > 1e-9 * diff(range(grid)))[1L]
  if (has_grid(X) && !is.na(apart)) {
    fail(
      name, "$argvals[", apart, "] is ", curves$argvals[apart], ", but the ",
      "fitted grid has ", grid[apart], " there. ", grid_advice
    )
  }
  list(data = curves$data, argvals = grid)
}

grid_advice <- paste(
  "Give curves on the fitted grid. For smoothed ones, call smooth_curves()",
  "with the same options and the original curves as its reference."
)

smooth_like <- function(X, sample, name) {
  if (!sample$smoothed) {
    fail(name, " is a list of irregular curves. ", grid_advice)
  }
  for_python(smooth_curves(X, reference = sample[c("data", "argvals")]))
}

require_same_columns <- function(data, fitted, name) {
  if (!identical(unname(dim(data)[-1L]), unname(dim(fitted)[-1L]))) {
    fail(
      name, " is ", described(data), ", but each fitted curve has ",
      paste(dim(fitted)[-1L], collapse = " x "), " values. ", grid_advice
    )
  }
  ours <- colnames(fitted)
  theirs <- colnames(data)
  if (setequal(ours, theirs) && !identical(ours, theirs)) {
    at <- which(ours != theirs)[1L]
    fail(
      name, " has ", numbered("column", at, theirs), " where the fitted ",
      "curves have \"", ours[at], "\". Put the columns in the same order."
    )
  }
}

# Give modal curves the names of the sample's columns and coordinates.
named_like <- function(modes, data) {
  if (!is.null(unlist(dimnames(data)[-1L]))) {
    dimnames(modes) <- c(list(NULL), dimnames(data)[-1L])
  }
  modes
}
