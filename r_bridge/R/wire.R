# Arrays as raw bytes, because reticulate 1.28 cannot convert them under
# NumPy 2. The other end is inst/python/skfdameanshift_bridge/wire.py.

encode <- function(value) {
  if (inherits(value, "python.builtin.object")) {
    return(value)
  }
  if (is.list(value)) {
    return(lapply(value, encode))
  }
  if (!is.numeric(value)) {
    return(value)
  }
  if (length(value) == 1L && !is.array(value)) {
    return(as.double(value))
  }
  shape <- if (is.array(value)) dim(value) else length(value)
  list(
    `_bytes` = writeBin(as.double(value), raw()),
    dim = as.list(unname(shape))
  )
}

decode <- function(value) {
  if (!is.list(value) || inherits(value, "python.builtin.object")) {
    return(value)
  }
  if (is.null(value[["_bytes"]])) {
    return(lapply(value, decode))
  }
  shape <- unlist(value$dim)
  flat <- readBin(value[["_bytes"]], value$mode, n = prod(shape))
  if (length(shape) > 1L) array(flat, shape) else flat
}
