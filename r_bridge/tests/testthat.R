library(testthat)
library(skfdameanshift)

results <- as.data.frame(test_check("skfdameanshift", stop_on_warning = TRUE))

# In CI everything is installed, so a skip hides a fault.
if (Sys.getenv("CI") == "true" && any(results$skipped)) {
  stop("Skipped in CI: ", toString(results$test[results$skipped]))
}
