## ----setup, include = FALSE---------------------------------------------------
library(skfdameanshift)
installed <- function(name) requireNamespace(name, quietly = TRUE)
ready <- has_skfda_meanshift() &&
  all(vapply(c("generics", "ggplot2", "nlme"), installed, NA))
knitr::opts_chunk$set(
  eval = ready, collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4,
  dpi = 72, fig.retina = 1
)

## ----rats---------------------------------------------------------------------
library(skfdameanshift)
library(generics, include.only = c("tidy", "augment", "glance"))
library(ggplot2)
weighings <- as.data.frame(nlme::BodyWeight)
head(weighings, 3)

rats <- hmeanshift(weight ~ Time | Rat, data = weighings)
summary(rats, n_next = 2)

## ----glance-------------------------------------------------------------------
glance(rats)
tidy(rats)

## ----profiles-----------------------------------------------------------------
profiles <- describe_clusters(rats)
profiles
autoplot(profiles)

## ----augment------------------------------------------------------------------
diets <- augment(rats, unique(weighings[c("Rat", "Diet")]))
head(diets, 3)
with(diets, table(Diet, .cluster))

## ----fit----------------------------------------------------------------------
growth <- smooth_sparse(weight ~ Time | Chick, data = ChickWeight)
hmeanshift(growth)

## ----best---------------------------------------------------------------------
fit <- hmeanshift(growth, n_clusters = 3)
autoplot(fit)
round(stability(fit, fraction = 0.5, progress = FALSE), 2)

## ----predict------------------------------------------------------------------
new <- data.frame(
  Chick = rep(c("slow", "fast"), each = 3), Time = c(0, 10, 20),
  weight = c(41, 75, 115, 41, 135, 300)
)
predict(fit, new)

## ----scans--------------------------------------------------------------------
set.seed(1)
scans <- expand.grid(nm = 1:20, scan = 1:5, specimen = 1:12)
own <- matrix(rnorm(20 * 12), 20)
scans$y <- own[cbind(scans$nm, scans$specimen)] + rnorm(nrow(scans), sd = 0.2)
suppressWarnings(hmeanshift(y ~ nm | specimen + scan, data = scans))$notes[1]

## ----subjects-----------------------------------------------------------------
hmeanshift(y ~ nm | specimen + scan, data = scans, subjects = ~specimen)$notes[1]

## ----kmeans-------------------------------------------------------------------
curves <- make_elliptical_clusters(random_state = 0)
cluster_test(curves, kmeans(curves$data, 5))

## ----test---------------------------------------------------------------------
set.seed(1)
test <- mode_test(hmeanshift(make_elliptical_clusters()), n_splits = 25)
test
autoplot(test)

## ----series-------------------------------------------------------------------
years <- normalize_curves(split_series(AirPassengers, "Y"))
seasons <- hmeanshift(years, n_clusters = 2)
split(names(seasons$labels), seasons$labels)

