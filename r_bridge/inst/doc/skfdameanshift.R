## ----setup, include = FALSE---------------------------------------------------
library(skfdameanshift)
ready <- has_skfda_meanshift()
knitr::opts_chunk$set(
  eval = ready, collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4,
  dpi = 72, fig.retina = 1
)

## ----cluster------------------------------------------------------------------
library(skfdameanshift)
set.seed(1)
t <- seq(0, 1, length.out = 50)
shapes <- rbind(sin(6 * t), cos(6 * t), 2 * t - 1)
X <- shapes[rep(1:3, c(90, 70, 50)), ] * rnorm(210, 1, 0.15) + rnorm(210, 0, 0.15)
X <- rbind(X, 2 + sin(20 * t) / 2)

fit <- hmeanshift(X, t)
fit
plot(fit, xlab = "t")

## ----tree---------------------------------------------------------------------
summary(fit, n_next = 2)
plot(fit, type = "tree")
table(cut(fit, 4))

## ----predict------------------------------------------------------------------
predict(fit, rbind(cosine = cos(6 * t), far = t + 50))

## ----scan---------------------------------------------------------------------
scan <- scan_bandwidths(X, t, n_bandwidths = 50)
scan
plot(scan, type = "tree")
fmeanshift(X, t, bandwidth = scan$candidates[1])

## ----test---------------------------------------------------------------------
test <- mode_test(fit, n_splits = 25)
test
plot(test, xlab = "t")

## ----chicks-------------------------------------------------------------------
chicks <- hmeanshift(weight ~ Time | Chick, data = ChickWeight, n_clusters = 3)
chicks
head(as.data.frame(chicks), 3)

## ----elastic------------------------------------------------------------------
peak <- function(at) exp(-(outer(at, t, "-") / 0.04)^2)
at <- runif(80, 0.3, 0.45)
peaks <- peak(at) + rep(0:1, 40) * 0.6 * peak(at + 0.2) + rnorm(80 * 50, sd = 0.03)
shapes <- hmeanshift(peaks, t, metric = "elastic")
plot(shapes, xlab = "t")
aligned <- align_curves(shapes)$curves

## ----pens---------------------------------------------------------------------
draw_loop <- function(beats) {
  time <- seq(0, 1, length.out = sample(120:180, 1))
  angle <- 2 * pi * time + rnorm(1, 0.3, 0.03) * sin(2 * pi * beats * time)
  jitter <- function() rnorm(length(time), sd = 0.005)
  data.frame(time, x = cos(angle) + jitter(), y = sin(angle) + jitter())
}
beats <- rep(2:3, each = 10)
accelerations <- tangential_acceleration(lapply(beats, draw_loop))
writers <- fmeanshift(accelerations, bandwidth = "plateau")
table(cluster = writers$labels, beats)
plot(writers, xlab = "scaled time", ylab = "tangential acceleration")

