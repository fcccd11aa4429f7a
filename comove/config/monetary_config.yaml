# Two relations among four variables: the public's demand for money, and the central bank's rule for supplying it.
# Series come from the FRED API: put FRED_API_KEY=... in the environment or in a .env file here.
# `comove run --sample` needs no key, and uses a snapshot from 2022.

relations:
  monetary:
    title: US money
    description: >-
      The demand for real money should rise with output and fall with the interest rate. A central bank that sets money
      by nominal income ties the same variables together a second time. Dickey, Jansen and Thornton (1991), "A Primer on
      Cointegration with an Application to Money and Income", found a stable relation between money, output and
      interest rates. The policy rule is a textbook's illustration, and no finding of theirs. The slopes are estimated
      whether or not the relations hold, so read each one's verdict first.
    frequency: quarterly
    variables:
      m: log(M2SL)
      p: log(CPIAUCSL)
      y: log(GDPC1)
      r: TB3MS
    labels: {m: money, p: the price level, y: real output, r: the bill rate}
    # Each ? is a slope to estimate. The slope of 1 on p in the demand is what tells the two apart: with a ? there too,
    # any multiple of the rule could be added to the demand.
    long_run:
      demand: m = p + ? * y + ? * r
      policy: m = ? * (y + p)     # one slope, on nominal income
    limits: {r: {min: 0}}         # no forecast or band goes beyond these
    # Lockdowns and transfers drove money and output apart by decree. Remove this line for the textbook's version.
    outliers: [2020Q1..2021Q2]
    recessions: true

# schedule: {cron: "0 2 * * *", timezone: America/Chicago}    # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report: {exports: [workbook, charts]}                       # fresh each night, under reports/export
