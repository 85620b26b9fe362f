# The loop that most ecologists write: one web at a time, local stability only. Usage: baseline.R SEED WEBS N
# Prints CPU seconds per web over 21 connectances, and the share of stable webs.
arguments <- as.integer(commandArgs(TRUE))
set.seed(arguments[1])
n <- arguments[3]
count_stable <- compiler::cmpfun(function(webs) {
  above <- upper.tri(diag(n))
  stable <- 0
  for (connectance in seq(0, 1, 0.05)) for (web in seq_len(webs)) {
    linked <- above & matrix(runif(n * n), n) < connectance
    a <- t(linked) * runif(n * n) - linked * runif(n * n)
    diag(a) <- -runif(n)
    stable <- stable + (max(Re(eigen(a, symmetric = FALSE, only.values = TRUE)$values)) < 0)
  }
  stable
})
webs <- arguments[2]
invisible(count_stable(10))  # so that loading LAPACK and growing the heap are not timed
seconds <- sum(system.time(stable <- count_stable(webs))[1:2])
cat(seconds / (21 * webs), stable / (21 * webs))
