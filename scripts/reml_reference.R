# Fit penalized splines by REML with nlme, as an independent check of spline-reml.
# From the project's root:
#   Rscript scripts/reml_reference.R > tests/cycle_core/filters/reml_reference.csv

library(nlme)

gdp <- read.csv("cycle_assets/sample/GDPC1_2009-12-15.csv")
y <- 100 * log(gdp[[2]])
n <- length(y)

report <- function(degree, knots, p, q, partials = NULL, shift = 0) {
  t <- seq_len(n) - 1
  inner <- seq(0, n - 1, length.out = knots)[-c(1, knots)]
  sides <- if (shift != 0) c(99, 100) else numeric() # a break at the 101st date
  inner <- inner[!(ceiling(inner) %in% sides[-1]) & !(inner %in% sides)]
  powers <- function(at) outer(t, at, function(t, knot) pmax(t - knot, 0)^degree)
  data <- data.frame(y = y + shift * (t >= 100), all = 1)
  data$X <- outer(t, seq_len(degree), "^")
  data$U <- powers(inner)
  start <- if (p == 0) numeric() else 1e-3 * diag(length(inner))
  random <- pdIdent(start, ~ U - 1, data = data)
  if (shift != 0) {
    data$B <- powers(sides)
    random <- pdBlocked(list(random, pdIdent(10 * diag(2), ~ B - 1, data = data)))
  }
  # nlme stops at lower local maxima unless it starts from a cyclical error and skips its EM
  # steps. It keeps the error's parameters as 2 atanh of partial autocorrelations.
  errors <- if (p + q > 0) corARMA(p = p, q = q)
  if (p + q > 0) errors[] <- 2 * atanh(partials)
  fit <- lme(y ~ X, data, list(all = random), correlation = errors, method = "REML",
             control = lmeControl(msMaxIter = 500, msMaxEval = 2000, niterEM = if (p == 0) 25 else 0))
  data.frame(degree, knots, ar_order = p, ma_order = q, shift,
             log_likelihood = as.numeric(logLik(fit)),
             var_knots = getVarCov(fit)[1, 1], var_errors = fit$sigma^2,
             first = fitted(fit)[[1]], middle = fitted(fit)[[100]], last = fitted(fit)[[n]])
}

write.csv(rbind(
  report(1, 80, 0, 0),
  report(2, 20, 0, 0),
  report(3, 12, 0, 0),
  report(1, 40, 2, 0, c(0.9, -0.3)),
  report(1, 30, 2, 1, c(0.95, -0.6, -0.3)),
  report(1, 30, 2, 0, c(0.9, -0.3), shift = -15)
), row.names = FALSE, quote = FALSE)
