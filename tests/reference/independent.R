# Writes independent.json: what R gives for the methods that have no published figure.
# Run from the repository's root with `Rscript tests/reference/independent.R`; it needs urca and sandwich.
library(urca)
library(sandwich)

folder <- "comove/sources/sample_data/"
raw <- read.csv(paste0(folder, "hamilton_ppp.csv"))
p <- 100 * log(raw$PZUNEW); s <- -100 * log(raw$EXRITL); pstar <- 100 * log(raw$PC6IT)
levels <- cbind(p, s, pstar)
n <- length(p)
out <- list()
back <- function(x, k) if (k >= 0) c(rep(NA, k), head(x, length(x) - k)) else c(tail(x, k), rep(NA, -k))
change <- function(x) c(NA, diff(x))
shifted <- function(x, ks) do.call(cbind, lapply(ks, function(k) apply(as.matrix(x), 2, back, k)))
changes <- apply(levels, 2, change)

for (type in c("none", "drift", "trend")) out[[paste0("adf_", type)]] <- ur.df(s, type, lags = 3)@teststat
out$kpss <- sapply(1:12, function(l) ur.kpss(s, "mu", use.lag = l)@teststat)
out$dfgls <- ur.ers(s, "DF-GLS", "constant", lag.max = 3)@teststat
out$phillips_perron <- ur.pp(s, "Z-tau", "constant", use.lag = 4)@teststat
za <- ur.za(s, "intercept", lag = 3)@tstats
middle <- (floor(0.15 * n) + 1):floor(0.85 * n)
out$zivot_andrews <- c(min(za[middle]), middle[which.min(za[middle])])

for (ecdet in c("none", "const", "trend")) {
  system <- ca.jo(levels, "trace", ecdet, K = 4, spec = "transitory")
  out[[paste0("trace_", ecdet)]] <- rev(system@teststat)
  for (r in 1:2) {
    fit <- cajorls(system, r)
    out[[paste0("beta_", ecdet, r)]] <- c(fit$beta)
    out[[paste0("alpha_", ecdet, r)]] <- c(t(coef(fit$rlm)[1:r, , drop = FALSE]))
    out[[paste0("exogeneity_", ecdet, r)]] <- sapply(1:3, function(j) alrtest(system, diag(3)[, -j], r)@teststat)
  }
}

u <- resid(lm(p ~ s + pstar))
for (lags in c(0, 3)) {
  regressors <- cbind(back(u, 1), if (lags) shifted(changes, 1:lags))
  for (j in 1:2) {
    fit <- lm(changes[, j] ~ regressors)
    out[[paste0("ecm_", colnames(levels)[j], lags)]] <- c(
      coef(fit)[2],
      sqrt(vcovHC(fit, "HC1")[2, 2]),
      sqrt(NeweyWest(fit, lag = 4, prewhite = FALSE, adjust = TRUE)[2, 2]),
      Box.test(resid(fit), lags + 10, "Ljung-Box", fitdf = lags)$p.value
    )
  }
}

short_run <- cbind(changes[, -1], shifted(changes, 1:3))
out$adl <- coef(lm(changes[, 1] ~ back(u, 1) + short_run))[2:4]
out$bounds <- anova(lm(changes[, 1] ~ short_run), lm(changes[, 1] ~ short_run + shifted(levels, 1)))$F[2]

for (shift in c("level_shift", "regime_shift")) {
  taus <- sapply(middle, function(b) {
    after <- as.numeric(1:n > b)
    fit <- if (shift == "level_shift") lm(p ~ after + s + pstar) else lm(p ~ after * (s + pstar))
    ur.df(resid(fit), "none", lags = 3)@teststat[1]
  })
  out[[shift]] <- c(min(taus), middle[which.min(taus)])
}

entries <- sapply(names(out), function(key) sprintf('"%s": [%s]', key, paste(sprintf("%.12g", out[[key]]), collapse = ", ")))
writeLines(c("{", paste(entries, collapse = ",\n"), "}"), "tests/reference/independent.json")
