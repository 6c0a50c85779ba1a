# Makes jags.csv from simulated cells: Rscript jags.R jags_cells.csv 20000 > jags.csv, with JAGS 4.3.
suppressMessages(library(rjags))
load.module("glm", quiet = TRUE)
d <- read.csv(commandArgs(TRUE)[1])
iterations <- as.integer(commandArgs(TRUE)[2])
x <- cbind(1, d$time, d$time^2, pmax(outer(d$age, c(55, 70, 80, 85), "-"), 0))
model <- "model {
  for (i in 1:n) { cases[i] ~ dpois(mu[i]); log(mu[i]) <- log(deaths[i]) + inprod(x[i, ], b) + effect[area[i]] }
  for (k in 1:7) { b[k] ~ dnorm(0, 0.001) }
  for (p in 1:15) { effect[p] ~ dnorm(0, tau) }
  tau ~ dgamma(0.01, 0.01); sigma <- 1 / sqrt(tau)
}"
fit <- jags.model(textConnection(model), c(d[c("cases", "deaths", "area")], list(x = x, n = nrow(d))),
                  list(b = rep(0, 7), tau = 1, .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1), quiet = TRUE)
update(fit, 500, progress.bar = "none")
seconds <- system.time(draws <- coda.samples(fit, c("b", "effect", "sigma"), iterations, progress.bar = "none"))[[3]]
values <- as.matrix(draws)
write.csv(data.frame(name = colnames(values), mean = colMeans(values), sd = apply(values, 2, sd),
                     effective = effectiveSize(draws), seconds), row.names = FALSE)
