# Purchasing power parity for the nine currencies that have floated apart for most of the time since 1973.
# Prices and exchange rates come from the Bank for International Settlements, which needs no key.

groups:
  ppp:
    title: Purchasing power parity, nine floating currencies
    description: >-
      If goods cost the same everywhere in the long run, each currency's real rate against the dollar returns to
      its own average. One country's data can hardly show so slow a return, and nine together may.
    # Australia and New Zealand measure prices once a quarter.
    frequency: quarterly
    start: 1973Q1
    members:
      Australia: {area: AU, currency: AUD}
      Canada: {area: CA, currency: CAD}
      Germany: {area: DE, currency: EUR}      # the BIS states the mark's years in euros too
      Japan: {area: JP, currency: JPY}
      New Zealand: {area: NZ, currency: NZD}
      Norway: {area: "NO", currency: NOK}
      Sweden: {area: SE, currency: SEK}
      Switzerland: {area: CH, currency: CHF}
      United Kingdom: {area: GB, currency: GBP}
    variables:
      s: -log(FX_<area>)                      # dollars per unit of the currency
      p: log(CPI_US)
      pstar: log(CPI_<area>)
    labels: {s: the currency, p: US prices, pstar: its own prices}
    vector: {s: 1, p: -1, pstar: 1}
    sides: [dear, cheap]

series:
  CPI_US: {sdmx: BIS/WS_LONG_CPI/M.US.628}
  CPI_<area>: {sdmx: BIS/WS_LONG_CPI/M.<area>.628}
  FX_<area>: {sdmx: BIS/WS_XRU/M.<area>.<currency>.A}

# schedule: {cron: "0 2 * * *", timezone: Europe/Zurich}      # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
