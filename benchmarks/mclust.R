# Times mclust for the benchmarks, and prints JSON. Arguments: task, data file, task's own.
if (!suppressMessages(suppressWarnings(require(mclust, quietly = TRUE)))) {
  cat("null")
  quit()
}
given <- commandArgs(trailingOnly = TRUE)
x <- drop(as.matrix(read.csv(given[2], header = FALSE)))
set.seed(0)
cpu <- function(time) time[["user.self"]] + time[["sys.self"]]

if (given[1] == "steps") {
  G <- as.integer(given[3])
  steps <- as.integer(given[5])
  starts <- replicate(as.integer(given[4]), simplify = FALSE, {
    z <- matrix(runif(NROW(x) * G), ncol = G)
    z / rowSums(z)
  })
  control <- emControl(tol = c(0, 0), itmax = c(steps, steps))
  model <- if (NCOL(x) == 1) "V" else "VVV"
  taken <- 0  # a run that turns singular stops early, so count the steps really taken
  time <- system.time(for (z in starts) {
    fit <- me(data = x, modelName = model, z = z, control = control)
    taken <- taken + abs(attr(fit, "info")[1])
  })
  cat(sprintf("[%g]", time[["elapsed"]] / taken))
} else if (given[1] == "cluster") {
  x <- as.matrix(x)
  invisible(Mclust(faithful, G = 1:2, verbose = FALSE))  # loads what a first call must load
  time <- system.time(fit <- Mclust(drop(scale(x)), verbose = FALSE))
  bic <- -fit$bic + 2 * nrow(x) * sum(log(apply(x, 2, sd)))
  cat(sprintf('[%g, "%s", %d, %.3f]', time[["elapsed"]], fit$modelName, fit$G, bic))
} else if (given[1] == "labels") {
  cat(sprintf("[%s]", paste(Mclust(scale(x), verbose = FALSE)$classification, collapse = ", ")))
} else if (given[1] == "counts") {
  # The rows are so many samples of one size. Each gives its number of components.
  size <- NROW(x) / as.integer(given[3])
  samples <- split(as.data.frame(x), ceiling(seq_len(NROW(x)) / size))
  counts <- sapply(samples, function(part) Mclust(drop(scale(part)), verbose = FALSE)$G)
  cat(sprintf("[%s]", paste(counts, collapse = ", ")))
} else if (given[1] == "order") {
  model <- if (NCOL(x) == 1) "V" else "VVV"
  invisible(Mclust(faithful, G = 1:2, verbose = FALSE))
  time <- system.time(test <- mclustBootstrapLRT(drop(scale(x)), model, nboot = as.integer(given[3]), verbose = FALSE))
  cat(sprintf("[%g, %d]", cpu(time), sum(test$p.value <= 0.05) + 1))
} else if (given[1] == "orders") {
  # So many samples of one size, each tested up to maxG against one more. 0 marks a failure.
  size <- NROW(x) / as.integer(given[3])
  samples <- split(as.data.frame(x), ceiling(seq_len(NROW(x)) / size))
  first_kept <- function(part) {
    test <- mclustBootstrapLRT(drop(scale(part)), given[4], nboot = as.integer(given[5]),
                               maxG = as.integer(given[6]), verbose = FALSE)
    which(c(test$p.value, 1) > 0.05)[1]
  }
  time <- system.time(counts <- sapply(samples, function(part) tryCatch(first_kept(part), error = function(e) 0)))
  cat(sprintf("[%g, %s]", cpu(time), paste(counts, collapse = ", ")))
} else {
  models <- c("EII", "VII", "EEI", "VVI", "EEE", "EEV", "VVV", "VVE")
  time <- system.time(bic <- mclustBIC(x, G = 1:6, modelNames = models, verbose = FALSE))
  best <- summary(bic)
  cat(sprintf('[%g, %.2f, "%s"]', time[["elapsed"]], -best[1], names(best)[1]))
}
