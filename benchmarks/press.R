# A plain R loop for presses. Arguments: seed, draws, then the sign matrix column by column.
given <- as.numeric(commandArgs(TRUE))
set.seed(given[1])
signs <- matrix(given[-(1:2)], sqrt(length(given) - 2))
rises <- falls <- 0 * signs
accepted <- 0
seconds <- system.time(for (k in seq_len(given[2])) {
  a <- signs * runif(length(signs))
  if (all(Re(eigen(a, symmetric = FALSE, only.values = TRUE)$values) < 0)) {
    response <- -solve(a)
    rises <- rises + (response > 1e-12)
    falls <- falls + (response < -1e-12)
    accepted <- accepted + 1
  }
})[["user.self"]]
cat(seconds / accepted)
