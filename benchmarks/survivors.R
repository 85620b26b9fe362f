# The usual way with deSolve: who is above 1e-6 at t = 2000? Usage: survivors.R FILE N
# FILE has a line for each community: P by rows, r, and the start. Prints CPU seconds for each, and then its survivors.
library(deSolve)
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
rows <- as.matrix(read.table(arguments[1]))
survivors <- function(row) {
  p <- matrix(row[1:n^2], n, byrow = TRUE)
  r <- row[n^2 + 1:n]
  rates <- function(t, x, parameters) list(x * (r + drop(p %*% x)))
  jacobian <- function(t, x, parameters) x * p + diag(r + drop(p %*% x))
  start <- unname(row[n^2 + n + 1:n])
  run <- lsoda(start, c(0, 2000), rates, NULL, rtol = 1e-6, atol = 1e-9, jacfunc = jacobian, jactype = "fullusr", maxsteps = 1e5)
  run[nrow(run), -1] > 1e-6
}
invisible(survivors(rows[1, ]))
seconds <- sum(system.time(found <- apply(rows, 1, survivors))[1:2])
cat(seconds / nrow(rows), as.integer(found))
