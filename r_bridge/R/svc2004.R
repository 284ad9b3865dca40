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
  curves <- lapply(read$tables, function(table) {
    stats::setNames(as.data.frame(table), c("time", "x", "y"))
  })
  files <- unlist(read$names)
  list(
    curves = stats::setNames(curves, files),
    forged = stats::setNames(read$forged, files)
  )
}
