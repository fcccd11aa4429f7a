# The yield curve as one system, in which each spread has its own verdict, gap and fair value.
# Series come from the FRED API: put FRED_API_KEY=... in the environment or in a .env file here.
# `comove run --sample` needs no key, and uses a snapshot from 2022.

relations:
  curve:
    title: US Treasury curve
    description: >-
      If each yield is the average of expected short rates plus a stable premium, one trend drives the whole curve,
      and every spread is stationary. Hall, Anderson and Granger (1992), "A Cointegration Analysis of Treasury Bill
      Yields", found this for bills, in the years when the Federal Reserve targeted a short rate.
    frequency: monthly
    # To add a maturity, give it a variable, a label and a spread. The sample has only these three.
    variables:
      y10: GS10
      # y5: GS5
      y1: GS1
      bill: TB3MS                 # quoted at a discount, so it lies below its yield, the more so when rates are high
    labels:
      y10: the 10-year yield
      # y5: the 5-year yield
      y1: the 1-year yield
      bill: the 3-month bill rate
    long_run:                     # one fewer than the maturities; write `y10 = ? * bill` to estimate a slope
      slope: y10 = bill
      # belly: y5 = bill
      front: y1 = bill
    unit_root_trend: c            # interest rates do not drift
    johansen_case: restricted_constant
    limits: {y10: {min: 0}, y1: {min: 0}, bill: {min: 0}}    # no forecast or band goes beyond these
    recessions: true
    # alert_gap: 2                # alert when any spread's gap passes so many standard deviations

# schedule: {cron: "0 2 * * *", timezone: America/Chicago}    # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report: {exports: [workbook, charts]}                       # fresh each night, under reports/export
