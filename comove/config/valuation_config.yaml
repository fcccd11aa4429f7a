# Three questions of value: where each series stands against its fair value, and what has followed such gaps.
# Series come from the FRED API: put FRED_API_KEY=... in the environment or in a .env file here.
# Japan's prices come from the Bank for International Settlements, since FRED's stop in 2021.

relations:
  houses:
    title: US house prices against rents
    description: >-
      A house is worth the rent that it earns or saves, so its price should not drift away from rents for good.
      Gallin (2008), "The Long-Run Relationship Between House Prices and Rents", found that prices, more than rents,
      close a gap.
    frequency: quarterly
    variables:                    # both in real terms, as in the paper; the deflator drops out of the theory's gap
      price: log(USSTHPI / CPIAUCNS)
      rent: log(CUUR0000SEHA / CPIAUCNS)
    labels: {price: the real house price, rent: real rent}
    vector: {price: 1, rent: -1}
    quote: USSTHPI                # fair value is given for the index as it is published
    seasonal: true                # none of the three is seasonally adjusted
    recessions: true

  consumption:
    title: US consumption against income and wealth
    description: >-
      Households spend out of their income and their wealth, so the three should share a trend. Lettau and Ludvigson
      (2001), "Consumption, Aggregate Wealth, and Expected Stock Returns", found that wealth closes a gap. They took
      labour income and left out durable goods; this takes disposable income and all consumption.
    frequency: quarterly
    variables:                    # all in real terms, and per head
      c: log(PCECC96 / POPTHM)
      y: log(DPIC96 / POPTHM)
      w: log(TNWBSHNO / PCECTPI / POPTHM)
    labels: {c: consumption per head, y: income per head, w: wealth per head}
    rank: 1                       # the theory gives no slopes, so assume one relation and estimate them
    # Lockdowns and transfers drove spending and income apart by decree.
    outliers: [2020Q1..2021Q2]
    recessions: true

  yen:
    title: The yen against purchasing power parity
    description: >-
      If goods cost the same everywhere in the long run, the price of a dollar in yen follows Japan's prices relative
      to America's. Rogoff (1996), "The Purchasing Power Parity Puzzle", puts the half-life of a gap at three to five
      years, which is too slow for a test on one currency to show reliably.
    frequency: monthly            # the tests take monthly averages, and the latest reading the newest day
    start: 1973-03                # the yen has floated since February 1973
    variables:
      s: log(DEXJPUS)             # yen per dollar; the Federal Reserve posts each week's days on the next Monday
      prices: log(CPI_JP / CPIAUCNS)
    labels: {s: the dollar in yen, prices: Japan's relative price level}
    vector: {s: 1, prices: -1}
    quote: DEXJPUS
    impose: true                  # assume parity, for a forecast whatever the verdict
    seasonal: true                # neither price index is seasonally adjusted
    # alert_gap: 2                # alert when the gap passes so many standard deviations

series:                           # sentences name a series by its title if that is short, and otherwise by its id
  CPI_JP: {sdmx: BIS/WS_LONG_CPI/M.JP.628, title: Japanese consumer prices}
  CPIAUCNS: {title: US consumer prices}
  USSTHPI: {title: FHFA house price index}
  CUUR0000SEHA: {title: US rents}
  TNWBSHNO: {title: US household net worth}
  PCECTPI: {title: PCE prices}

# schedule: {cron: "0 2 * * *", timezone: America/Chicago}    # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report: {exports: [workbook, charts]}                       # fresh each night, under reports/export
