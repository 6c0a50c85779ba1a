# Makes slovenia.csv: Rscript slovenia.R cases.csv > slovenia.csv, with survival 3.5 and relsurv 2.2.
suppressMessages(library(relsurv))
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(birth_date = "Date", diagnosis_date = "Date", exit_date = "Date"))
Y <- 365.241
d <- transform(d, time = as.numeric(exit_date - diagnosis_date), died = status == "dead",
               age = as.numeric(diagnosis_date - birth_date), year = diagnosis_date)
known <- subset(d, !is.na(stage))
at <- c(1, 5, 10) * Y
put <- function(name, values) cat(sprintf("%s,%.10g\n", name, values), sep = "")
cat("name,value\n")

put("rank_tests", sapply(0:1, function(rho) survdiff(Surv(time, died) ~ stage, known, rho = rho)$chisq))
limits <- summary(survfit(Surv(time, died) ~ 1, d, conf.type = "log-log"), times = at)
put("loglog_limits", c(limits$lower, limits$upper))
given <- summary(survfit(Surv(time, died) ~ 1, subset(d, time > Y)), times = at[-1])
put("conditional", c(given$surv, given$std.err))

days_to <- function(day) as.numeric(as.Date(day) - d$diagnosis_date)
p <- transform(d, entry = pmax(days_to("1998-12-31"), 0), end = pmin(time, days_to("2001-12-31")))
p <- transform(subset(p, end > entry), died = died & end == time)
period <- summary(survfit(Surv(entry, end, died) ~ 1, p), times = at[-3])
put("period", c(period$surv, period$std.err))
put("period_cox", coef(coxph(Surv(entry, end, died) ~ sex, p)))

potential <- ifelse(d$died, pmax(days_to(max(d$exit_date)), d$time), d$time)
put("hakulinen", summary(survfit(Surv(time, died) ~ 1, d), times = at)$surv /
  survexp(potential ~ 1, d, method = "hakulinen", ratetable = slopop, times = sort(c(at, 30 * 1:122)),
          rmap = list(age = age, year = year, sex = sex))$surv[rank(c(at, 30 * 1:122))[1:3]])
crude <- summary(cmp.rel(Surv(time, died) ~ 1, d, ratetable = slopop), times = at, scale = 1)
put("crude", c(t(crude$est), sqrt(crude$var[1, ])))

cox <- coxph(Surv(time, died) ~ factor(stage) + sex, known)
scaled <- sweep(residuals(cox, "scaledsch"), 2, coef(cox))
km <- survfit(Surv(time, died) ~ 1, known)
g <- 1 - km$surv[match(sort(known$time[known$died]), km$time)]
g <- g - mean(g)
put("proportional_hazards", drop(g %*% scaled)^2 / (length(g) * diag(vcov(cox)) * sum(g^2)))
put("stratified_cox", coef(coxph(Surv(time, died) ~ sex + I(age / Y) + strata(stage), known)))

five <- transform(known, died = died & time <= 5 * Y, time = pmin(time, 5 * Y), male = 1 * (sex == "male"),
                  second = 1 * (stage == 2), third = 1 * (stage == 3))
excess <- rsadd(Surv(time, died) ~ second + third + male, five, ratetable = slopop, int = 0:5, method = "max.lik")
put("excess", c(coef(excess)[1:3], sqrt(diag(excess$var))[1:3], coef(excess)[4:8]))
