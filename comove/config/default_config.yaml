# comove's config. Paths are relative to this file.
#
# Series come from the FRED API: put FRED_API_KEY=... in the environment or in a .env file here.
# To read downloads instead, name a file or a folder:
# files: [data]

relations:
  pih:
    title: Permanent income
    description: >-
      If households spend out of their lifetime resources, consumption cannot drift away from
      income, and the saving rate is stationary.
    frequency: quarterly          # daily, weekly, monthly, quarterly or annual
    # start: 1959Q1               # also 1959, 1959-01 or 1959-01-01; likewise end
    variables:                    # the first is the dependent one
      c: log(PCECC96 / POPTHM)    # a series is averaged, unless wrapped in first(), last() or sum()
      y: log(DPIC96 / POPTHM)
    labels: {c: consumption per head, y: income per head}    # for the sentences of the report
    vector: {c: 1, y: -1}         # the combination that the theory says is stationary
    # Lockdowns and transfers drove spending and income apart by decree. Remove this line for the textbook's version.
    outliers: [2020Q1..2021Q2]
    monitor: {from: 2024Q1, until: 2033Q4}    # alarm if the relation as it stood before `from` breaks
    recessions: true              # shade US recessions in the charts
    # alert_gap: 2                # alert when the gap passes so many standard deviations
    # trend: true                 # a linear trend inside the relation
    # shifts_after: [1990Q4]      # its level shifts; the old regime's last period
    # rank: auto                  # the model's number of relations
    # lags: aic                   # aic, bic, or a count of lagged differences for every test
    # dols_lags: auto             # leads and lags
    # unit_root_trend: auto       # auto, n, c or ct
    # johansen_case: auto         # auto, none, restricted_constant, constant, restricted_trend or trend

  ppp:
    title: Purchasing power parity, US and euro area
    description: >-
      If goods cost the same everywhere in the long run, the exchange rate offsets the difference
      between home and foreign prices, and the real exchange rate is stationary.
    frequency: monthly
    variables:
      s: log(EXUSEU)              # dollars per euro
      p: log(CPIAUCNS)
      pstar: log(CP0000EZ19M086NEST)
    labels: {s: the exchange rate, p: US prices, pstar: euro-area prices}
    vector: {s: 1, p: -1, pstar: 1}
    # impose: true                # assume the theory, for a forecast whatever the verdict
    # Neither price index is seasonally adjusted. Remove this line for the textbook's version.
    seasonal: true
    monitor: {from: 2024-01, until: 2033-12}

  term_structure:
    title: Term structure
    description: >-
      If a long rate is the average of expected short rates plus a stable premium, the spread
      between the two is stationary.
    frequency: monthly
    variables: {long: GS10, short: TB3MS}
    labels: {long: the 10-year yield, short: the 3-month bill rate}
    vector: {long: 1, short: -1}
    unit_root_trend: c            # interest rates do not drift
    johansen_case: restricted_constant
    limits: {long: {min: 0}, short: {min: 0}}    # no forecast or band goes beyond these; there is also max
    monitor: {from: 2024-01, until: 2033-12}
    recessions: true

  money_demand:
    title: Money demand
    description: >-
      Real money balances rise with output and fall with the interest rate. The coefficient on y is
      the income elasticity, and that on i is the semi-elasticity for one percentage point.
    frequency: quarterly
    variables:
      m: log(M2SL / CPIAUCSL)
      y: log(GDPC1)
      i: TB3MS
    labels: {m: real money, y: real output, i: the bill rate}
    # quote: GDPC1                # the series whose fair value is given; by default the first, here M2SL
    coefficients: {y: 1}          # tested alone, as the theory gives no whole vector
    limits: {i: {min: 0}}
    # Lockdowns and transfers drove money and output apart by decree. Remove this line for the textbook's version.
    outliers: [2020Q1..2021Q2]
    monitor: {from: 2024Q1, until: 2033Q4}
    recessions: true

# schedule: {cron: "0 2 * * *", timezone: America/Chicago}    # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report:
#   url: "https://example.org/comove"                         # where readers find the report, for links in messages
#   exports: [workbook, charts]                               # fresh each night, under reports/export
