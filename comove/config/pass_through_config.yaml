# How much of a move in the policy rate reaches other rates, and how fast.
# Series come from the FRED API: put FRED_API_KEY=... in the environment or in a .env file here.
# `comove run --sample` needs no key, and uses a snapshot from 2022.

relations:
  prime:
    title: From the funds rate to the prime rate
    description: >-
      Banks set their prime rate as a margin over the cost of funds, and are often said to raise it more readily than
      they cut it. Dueker (2000), "Are Prime Rate Changes Asymmetric?", found it slower to fall than to rise.
    frequency: monthly
    variables: {prime: MPRIME, funds: FEDFUNDS}
    labels: {prime: the prime rate, funds: the funds rate}
    exogenous: [funds]            # a driver, which does not adjust to a gap
    asymmetric: true              # test whether rises and falls pass through differently
    rank: 1                       # assume one relation, since pass-through needs a model whatever the verdict
    unit_root_trend: c            # interest rates do not drift
    johansen_case: restricted_constant
    limits: {prime: {min: 0}, funds: {min: 0}}    # no forecast or band goes beyond these
    recessions: true

  bills:
    title: From the funds rate to the bill rate
    description: >-
      The bill rate should follow the funds rate, and the slope of the curve stands in for what markets expect of it.
      Sarno and Thornton (2003), "The Dynamic Relationship between the Federal Funds Rate and the Treasury Bill Rate",
      found that the funds rate does most of the adjusting, so read the test of whether it is a driver.
    frequency: monthly
    variables: {bill: TB3MS, funds: FEDFUNDS}
    controls: {slope: GS10 - GS1}    # a stationary series that acts in the short run only
    labels: {bill: the 3-month bill rate, funds: the funds rate, slope: the slope of the curve}
    exogenous: [funds]
    rank: 1
    unit_root_trend: c
    johansen_case: restricted_constant
    limits: {bill: {min: 0}, funds: {min: 0}}
    recessions: true

# schedule: {cron: "0 2 * * *", timezone: America/Chicago}    # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report: {exports: [workbook, charts]}                       # fresh each night, under reports/export
