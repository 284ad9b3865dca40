#' The simulations of the paper
#'
#' Curves on \[0, 1\], after Ciollaro, Genovese, Lei and Wasserman (2014).
#'
#' * `make_elliptical_clusters()`: three groups of `a sin(2 pi t) + b cos(2 pi t)`,
#'   whose pairs `(a, b)` form ellipses.
#' * `make_circular_clusters()`: two such groups, a ring round a core.
#' * `make_signal_and_clutter()`: a low and a high signal, among clutter that is
#'   shifted up or down at random.
#'
#' @param n_samples The number of curves.
#' @param n_points The number of grid points.
#' @param angle_std The standard deviation of the angles on the ring, in radians. From
#'   about 3 the ring is even, and has no single mode.
#' @param random_state Seeds the curves. `NULL` draws the seed from R's generator,
#'   which [set.seed()] controls.
#' @return A list of `data`, `argvals` and `groups`, which the clusterers take as it
#'   is. Groups count from 1, and clutter has `NA`.
#' @examplesIf has_skfda_meanshift()
#' curves <- make_elliptical_clusters(random_state = 0)
#' table(fmeanshift(curves)$labels, curves$groups)
#' @name simulations
NULL

#' @rdname simulations
#' @export
make_elliptical_clusters <- function(n_samples = 150, n_points = 101,
                                     random_state = NULL) {
  simulated("make_elliptical_clusters", as.list(environment()))
}

#' @rdname simulations
#' @export
make_circular_clusters <- function(n_samples = 200, angle_std = 1, n_points = 101,
                                   random_state = NULL) {
  simulated("make_circular_clusters", as.list(environment()))
}

#' @rdname simulations
#' @export
make_signal_and_clutter <- function(n_samples = 150, n_points = 101,
                                    random_state = NULL) {
  simulated("make_signal_and_clutter", as.list(environment()))
}

simulated <- function(maker, options) {
  require_plain(options)
  call_python("simulate", maker = maker, options = seeded(options))
}

#' Read signatures from the SVC 2004 competition
#'
#' The data (Yeung et al. 2004) are not shipped with this package: download them
#' from <http://www.cse.ust.hk/svc2004/download.html>.
#'
#' @param path The downloaded zip, or a folder that holds files named
#'   `USERx_y.txt` or `UxSy.TXT`, in any letter case, at any depth.
#' @param user The `x` of the file names.
#' @return A list of `curves`, named after the files, each a data frame of
#'   `time` (milliseconds from the first point), `x` and `y`; and `forged`,
#'   which is `TRUE` for the forgeries, numbers 21 to 40.
#' @examples
#' \dontrun{
#' signatures <- load_svc2004("sample.zip", user = 1)
#' scan_bandwidths(tangential_acceleration(signatures$curves))
#' }
#' @export
load_svc2004 <- function(path, user = 1) {
  if (!is_string(path)) {
    fail("path = ", shown(path), " is not valid: give one folder or zip file.")
  }
  require_plain_value(user, "user")
  read <- call_python("load_svc2004", path = path.expand(path), user = user)
  files <- unlist(read$names)
  tables <- named_curves(read, files, c("x", "y"))$tables
  forged <- stats::setNames(read$forged, files)
  list(curves = lapply(tables, as.data.frame), forged = forged)
}
