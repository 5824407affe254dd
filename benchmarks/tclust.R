# Times tclust with its defaults, and prints JSON. Arguments: "fit", a data file, G, the ratio and
# the trimming. The task "data" prints the measurements of the set of tclust that is named third.
if (!suppressMessages(suppressWarnings(require(tclust, quietly = TRUE)))) {
  cat("null")
  quit()
}
given <- commandArgs(trailingOnly = TRUE)
if (given[1] == "data") {
  data(list = given[3])
  x <- as.matrix(get(given[3]))
  x <- x[, colnames(x) != "cluster"]
  cat(sprintf("[%s]", paste0("[", apply(x, 1, paste, collapse = ","), "]", collapse = ",")))
  quit()
}
x <- as.matrix(read.csv(given[2], header = FALSE))
fitted <- function() {
  set.seed(0)
  tclust(x, as.integer(given[3]), as.numeric(given[5]), restr.fact = as.numeric(given[4]), opt = "MIXT")
}
invisible(fitted())  # loads what a first call must load
time <- system.time(fit <- fitted())
# The log-likelihood of the rows that are kept, from the fitted parameters.
densities <- sapply(seq_along(fit$weights), function(g) {
  covariance <- fit$cov[, , g]
  fit$weights[g] * exp(-mahalanobis(x, fit$centers[, g], covariance) / 2) / sqrt(det(2 * pi * covariance))
})
kept <- sort(log(rowSums(densities)), decreasing = TRUE)[1:floor(nrow(x) * (1 - as.numeric(given[5])))]
cat(sprintf("[%g, %.4f]", time[["elapsed"]], sum(kept)))
