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
    members:                                  # sign is + where the market quotes dollars per unit
      Australia: {area: AU, currency: AUD, sign: "+"}
      Canada: {area: CA, currency: CAD, sign: "-"}
      Germany: {area: DE, currency: EUR, sign: "+"}   # the BIS states the mark's years in euros too
      Japan: {area: JP, currency: JPY, sign: "-"}
      New Zealand: {area: NZ, currency: NZD, sign: "+"}
      Norway: {area: "NO", currency: NOK, sign: "-"}
      Sweden: {area: SE, currency: SEK, sign: "-"}
      Switzerland: {area: CH, currency: CHF, sign: "-"}
      United Kingdom: {area: GB, currency: GBP, sign: "+"}
    variables:
      currency: <sign>log(FX_<area>)          # its value in dollars, whichever way it is quoted
      p: log(CPI_US)
      pstar: log(CPI_<area>)
    labels: {p: US prices, pstar: its own prices}
    vector: {currency: 1, p: -1, pstar: 1}
    sides: [dear, cheap]
    quote: FX_<area>                          # the series whose fair value is given
    # alert_gap: 2                            # alert when a currency's gap passes so many standard deviations

series:
  CPI_US: {sdmx: BIS/WS_LONG_CPI/M.US.628}
  CPI_<area>: {sdmx: BIS/WS_LONG_CPI/M.<area>.628}
  FX_<area>: {sdmx: BIS/WS_XRU/M.<area>.<currency>.A, title: USD/<currency>, units: <currency> per US dollar}
  # The BIS gives every rate in units per dollar. The market quotes these four the other way up.
  FX_AU: {invert: true, title: AUD/USD, units: US dollars per Australian dollar}
  FX_DE: {invert: true, title: EUR/USD, units: US dollars per euro}
  FX_GB: {invert: true, title: GBP/USD, units: US dollars per pound}
  FX_NZ: {invert: true, title: NZD/USD, units: US dollars per New Zealand dollar}

# schedule: {cron: "0 2 * * *", timezone: Europe/Zurich}      # for `comove serve`
# alerts: {urls: ["${COMOVE_WEBHOOK}"], digest: true}         # a webhook, Slack or email; with each night's news
# report: {exports: [workbook, charts]}                       # fresh each night, under reports/export
