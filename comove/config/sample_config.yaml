# The default relations, on the series that the sample has, and a group.
relations:
  pih:
    title: Permanent income
    description: >-
      If households spend out of their lifetime resources, consumption cannot drift away from
      income, and the saving rate is stationary.
    frequency: quarterly
    variables:
      c: log(PCECC96 / POPTHM)
      y: log(DPIC96 / POPTHM)
    labels: {c: consumption per head, y: income per head}
    vector: {c: 1, y: -1}
    # Lockdowns and transfers drove spending and income apart by decree. Remove this line for the textbook's version.
    outliers: [2020Q1..2021Q2]
    monitor: {from: 2015Q1, until: 2024Q4}
    recessions: true

  ppp:
    title: Purchasing power parity, US and Italy
    description: >-
      If goods cost the same everywhere in the long run, the exchange rate offsets the difference
      between home and foreign prices, and the real exchange rate is stationary.
    frequency: monthly
    variables:
      s: -log(EXRITL)             # dollars per lira
      p: log(PZUNEW)
      pstar: log(PC6IT)
    labels: {s: the exchange rate, p: US prices, pstar: Italian prices}
    vector: {s: 1, p: -1, pstar: 1}
    # Neither price index is seasonally adjusted. Remove this line for the textbook's version.
    seasonal: true
    monitor: {from: 1985-01, until: 1994-12}

  term_structure:
    title: Term structure
    description: >-
      If a long rate is the average of expected short rates plus a stable premium, the spread
      between the two is stationary.
    frequency: monthly
    variables: {long: GS10, short: TB3MS}
    labels: {long: the 10-year yield, short: the 3-month bill rate}
    vector: {long: 1, short: -1}
    unit_root_trend: c
    johansen_case: restricted_constant
    limits: {long: {min: 0}, short: {min: 0}}
    monitor: {from: 2015-01, until: 2024-12}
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
    coefficients: {y: 1}
    limits: {i: {min: 0}}
    # Lockdowns and transfers drove money and output apart by decree. Remove this line for the textbook's version.
    outliers: [2020Q1..2021Q2]
    monitor: {from: 2015Q1, until: 2024Q4}
    recessions: true

groups:
  ppp_countries:
    title: Purchasing power parity, US and 20 countries
    description: >-
      The question that Italy's 17 years cannot answer, put to 20 countries at once. One country's data show a gap
      that takes years to close weakly at best. Together, and over 45 years, they can show it clearly.
    frequency: annual
    members:
      Australia: {code: AUS}
      Austria: {code: AUT}
      Belgium: {code: BEL}
      Canada: {code: CAN}
      Denmark: {code: DNK}
      Finland: {code: FIN}
      France: {code: FRA}
      Germany: {code: DEU}
      Greece: {code: GRC}
      Ireland: {code: IRL}
      Italy: {code: ITA}
      Japan: {code: JPN}
      Netherlands: {code: NLD}
      New Zealand: {code: NZL}
      Norway: {code: NOR}
      Portugal: {code: PRT}
      Spain: {code: ESP}
      Sweden: {code: SWE}
      Switzerland: {code: CHE}
      United Kingdom: {code: GBR}
    variables:
      p: log(PL_<code>)
      pus: log(PL_USA)
    labels: {p: the price level in dollars, pus: the US price level}
    vector: {p: 1, pus: -1}
    sides: [dear, cheap]

series:
  PL_<code>: {units: "Index, US GDP prices in 2011 = 1"}
  PL_USA: {units: "Index, US GDP prices in 2011 = 1"}
