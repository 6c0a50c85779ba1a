# Makes popepi.csv: Rscript popepi.R cases.csv lifetable.csv > popepi.csv, with popEpi 0.4.10.
suppressMessages({library(popEpi); library(Epi)})
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(birth_date = "Date", diagnosis_date = "Date", exit_date = "Date"))
table <- read.csv(commandArgs(TRUE)[2])
hazards <- with(table, data.frame(sex = sex, CAL = year, AGE = age, haz = hazard))
Y <- 365.241
into_year <- function(day) {
  year <- as.numeric(format(day, "%Y"))
  year + (as.numeric(format(day, "%j")) - 1) / (365 + (year %% 4 == 0))
}
since_diagnosis <- function(day) as.numeric(as.Date(day) - d$diagnosis_date) / Y

# The period 1999-2001: each patient enters at its start or at diagnosis, and leaves at its end or at exit.
d$time <- since_diagnosis(d$exit_date)
d$entry <- pmax(since_diagnosis("1998-12-31"), 0)
d$end <- pmin(d$time, since_diagnosis("2001-12-31"))
p <- subset(d, end > entry)
p$died <- as.integer(p$status == "dead" & p$end == p$time)
lexis <- Lexis(
  entry = list(FUT = entry, AGE = as.numeric(diagnosis_date - birth_date) / Y + entry, CAL = into_year(diagnosis_date) + entry),
  exit = list(FUT = end), entry.status = 0L, exit.status = died, data = p, notes = FALSE
)
cat("estimator,time,survival,se\n")
for (method in c("pp", "e2")) {
  fit <- survtab(Surv(FUT, lex.Xst) ~ 1, data = lexis, breaks = list(FUT = seq(0, 5, 1 / 12)), pophaz = hazards,
                 surv.type = "surv.rel", surv.method = "hazard", relsurv.method = method)
  rows <- as.data.frame(fit)[c(12, 36, 60), ]
  cat(sprintf("%s,%g,%.8f,%.8f\n", c(pp = "pohar-perme", e2 = "ederer2")[method], rows$Tstop,
              rows[[paste0("r.", method)]], rows[[paste0("SE.r.", method)]]), sep = "")
}
