# The loop that most ecologists write: one web at a time, local stability only.
# Prints CPU seconds per web over the hyperbolic grid, and the share of stable webs.
webs <- as.integer(commandArgs(TRUE)[1])
set.seed(1)
stable <- 0
started <- proc.time()
for (n in seq(2, 60, 2)) {
  above <- upper.tri(diag(n))
  for (connectance in seq(0, 1, 0.05)) for (web in seq_len(webs)) {
    linked <- above & matrix(runif(n * n), n) < connectance
    a <- t(linked) * runif(n * n) - linked * runif(n * n)
    diag(a) <- -runif(n)
    stable <- stable + (max(Re(eigen(a, symmetric = FALSE, only.values = TRUE)$values)) < 0)
  }
}
cat(sum((proc.time() - started)[1:2]) / (630 * webs), stable / (630 * webs))
