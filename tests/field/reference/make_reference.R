# Simulates the tables in this folder and fits them with R, independently of sramlife.
# Usage, from this folder: Rscript make_reference.R
library(survival)
set.seed(1)
k <- 8.617333262e-5
found <- data.frame()
keep <- function(case, ...) {
  values <- unlist(list(...))
  found <<- rbind(found, data.frame(case, name = sub("\\..*", "", names(values)), value = values))
}
saved <- function(table, name) {
  write.csv(signif(table, 5), paste0(name, ".csv"), row.names = FALSE, quote = FALSE, na = "")
  read.csv(paste0(name, ".csv"))
}
cold <- function(celsius, use) 1 / (k * (celsius + 273.15)) - 1 / (k * (use + 273.15))
tight <- survreg.control(rel.tolerance = 1e-13, maxiter = 200)
climb <- function(likelihood, start) {
  for (again in 1:6) {
    start <- optim(start, likelihood, control = list(fnscale = -1, reltol = 1e-15, maxit = 1e4))$par
  }
  list(par = start, value = likelihood(start))
}

# Breakdown at three voltages and two temperatures, given at 1 V and 85 C.
d <- expand.grid(unit = 1:12, volts = c(2, 2.2, 2.4), celsius = c(100, 150))[-1]
life <- 300 * (d$volts / 2.2)^-20 * exp(0.6 * cold(d$celsius, 125)) * rweibull(nrow(d), 1.4)
d <- saved(cbind(d, hours = pmin(life, 3000), failed = life < 3000), "breakdown")
laws <- list(
  power = -log(d$volts), exponential = 1 - d$volts,
  "root-e" = 1 - sqrt(d$volts), "inverse-e" = 1 / d$volts - 1
)
lives <- Surv(d$hours, d$failed)
for (law in names(laws)) {
  m <- survreg(lives ~ laws[[law]] + cold(d$celsius, 85), control = tight)
  keep(law, eta = exp(coef(m)[1]), beta = 1 / m$scale, constant = coef(m)[2],
       activation_energy = coef(m)[3], log_likelihood = m$loglik[2], error = sqrt(vcov(m)[2, 2]))
}
m <- survreg(lives ~ laws$power + cold(d$celsius, 85), control = tight)
point <- c(coef(m)[1], log(m$scale))
z <- (log(87660) - point[1]) / m$scale
slope <- c(-1 / m$scale, -z)
reach <- qnorm(0.9) * sqrt(slope %*% vcov(m)[c(1, 4), c(1, 4)] %*% slope)
keep("rate", fit = exp(z) / 87660 * 1e9, fit_upper = exp(z + reach) / 87660 * 1e9)
level <- interaction(d$volts, d$celsius)
shared <- survreg(lives ~ level, control = tight)
apart <- survreg(lives ~ level + strata(level), control = tight)
keep("tests", common_shape = 2 * (apart$loglik[2] - shared$loglik[2]),
     law_fit = 2 * (shared$loglik[2] - m$loglik[2]))
m <- survreg(lives ~ laws$power + offset(0.7 * cold(d$celsius, 85)), control = tight)
keep("assumed", eta = exp(coef(m)[1]), beta = 1 / m$scale, voltage_exponent = coef(m)[2],
     log_likelihood = m$loglik[2])

# Three areas, given for an area of 1.
d <- data.frame(area = rep(c(10, 100, 1000), each = 15))
life <- 5000 * d$area^(-1 / 1.5) * rweibull(nrow(d), 1.5)
d <- saved(cbind(d, hours = pmin(life, 1200), failed = life < 1200), "areas")
m <- climb(function(p) {
  eta <- exp(p[1]) * d$area^(-1 / p[2])
  sum(ifelse(d$failed, dweibull(d$hours, p[2], eta, TRUE), pweibull(d$hours, p[2], eta, FALSE, TRUE)))
}, c(8, 1.5))
keep("areas", eta = exp(m$par[1]), beta = m$par[2], log_likelihood = m$value)
m <- survreg(Surv(hours, failed) ~ log(area), d, control = tight)
keep("free area", area_exponent = -coef(m)[2], beta = 1 / m$scale, log_likelihood = m$loglik[2])

# Electromigration, given at a density of 1 and 105 C.
d <- expand.grid(unit = 1:10, j = c(1.5, 3), celsius = c(275, 325))[-1]
life <- 200 * d$j^-1.6 * exp(0.85 * cold(d$celsius, 300)) * rlnorm(nrow(d), 0, 0.4)
d <- saved(cbind(d, hours = pmin(life, 250), failed = life < 250), "black")
m <- survreg(Surv(hours, failed) ~ log(j) + cold(celsius, 105), d, dist = "lognormal", control = tight)
keep("black", median = exp(coef(m)[1]), sigma = m$scale, current_exponent = -coef(m)[2],
     activation_energy = coef(m)[3], log_likelihood = m$loglik[2])

# Late entry, with failures found at inspections 100 hours apart, given at 55 C.
d <- data.frame(celsius = rep(c(55, 85), each = 50), entry = 100 * sample(0:5, 100, TRUE))
life <- 900 * exp(0.3 * cold(d$celsius, 55)) * rweibull(100, 2)
d$lower <- pmin(100 * floor(life / 100), 1000)
d$upper <- ifelse(life < 1000, d$lower + 100, NA)
d <- saved(d[life > d$entry, ], "late")
for (law in c("weibull", "lognormal")) {
  m <- climb(function(p) {
    scale <- exp(p[1] + p[3] * cold(d$celsius, 55))
    alive <- function(t) if (law == "weibull") pweibull(t, p[2], scale, FALSE) else plnorm(t, log(scale), p[2], FALSE)
    sum(log(alive(d$lower) - ifelse(is.na(d$upper), 0, alive(d$upper))) - log(alive(d$entry)))
  }, c(7, 1, 0.3))
  keep(paste("late", law), scale = exp(m$par[1]), shape = m$par[2], activation_energy = m$par[3],
       log_likelihood = m$value)
}

# Burn-in of parts of which 2% are defective, given at 55 C.
d <- data.frame(celsius = rep(c(100, 140), each = 1000))
life <- ifelse(runif(2000) < 0.02, 2000 * exp(0.6 * cold(d$celsius, 55)) * rweibull(2000, 0.8), Inf)
d <- aggregate(count ~ ., cbind(d, hours = pmin(life, 1000), failed = life < 1000, count = 1), sum)
d <- saved(d, "burn-in")
limited <- function(p) {
  eta <- exp(p[2] + p[4] * cold(d$celsius, 55))
  share <- plogis(p[1])
  sum(d$count * log(ifelse(d$failed, share * dweibull(d$hours, p[3], eta), 1 - share * pweibull(d$hours, p[3], eta))))
}
m <- climb(limited, c(-4, 7.6, 0.8, 0.6))
drop <- function(odds) m$value - climb(function(p) limited(c(odds, p)), m$par[-1])$value - qchisq(0.95, 1) / 2
keep("defective", defective_share = plogis(m$par[1]), eta = exp(m$par[2]), beta = m$par[3],
     activation_energy = m$par[4], log_likelihood = m$value)
keep("defective bound", low = plogis(uniroot(drop, m$par[1] - 1:0, tol = 1e-9)$root))

# BTI drift of 12 devices, given at 0.8 V and 85 C. The error is the jackknife's, over devices.
d <- expand.grid(seconds = 10^(1:4), unit = 1:3, volts = c(1.4, 1.8), celsius = c(75, 125))[-2]
d$dut <- rep(1:12, each = 4)
own <- rnorm(12, 0, 0.1)[d$dut] + rnorm(48, 0, 0.02)
d <- saved(cbind(d, dvth = d$seconds^0.18 * d$volts^4 * exp(own - 0.09 * cold(d$celsius, 125))), "bti")
power <- function(rows) coef(lm(log(dvth) ~ log(seconds) + log(volts / 0.8) + cold(celsius, 85), d[rows, ]))
all <- power(TRUE)
moves <- sapply(1:12, function(one) power(d$dut != one)[3] - all[3])
keep("drift", prefactor = exp(all[1]), time_exponent = all[2], voltage_exponent = all[3],
     activation_energy = -all[4], reach = qt(0.975, 9) * sqrt(11 / 12 * sum(moves^2)))

found$value <- signif(found$value, 9)
write.csv(found, "results.csv", row.names = FALSE, quote = FALSE)
