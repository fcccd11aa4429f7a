"""All that makes the verdict's p-value, and nothing else. docs/verdict.md has the equations.

| Module | Step |
|---|---|
| `constants` | Every tuned number and rule |
| `decision` | Which variables are tested, and the verdict |
| `design` | All that is fixed before the draws: weights, counts of lags, nulls |
| `volatility`, `lag_average`, `null` | Those three |
| `taus`, `error_correction` | The t-ratios of many samples at once, from moment matrices |
| `statistic` | From the t-ratios to the statistics |
| `bootstrap` | From the statistics to the p-value |

tests/stats/plain_verdict.py computes the same statistics with one ordinary regression for each equation.
"""
