"""Asymptotic distributions of Johansen's statistics, as gamma distributions.

Doornik (1998), "Approximations to the asymptotic distributions of cointegration tests", Journal of
Economic Surveys 12. The coefficients were read from gretl's plugin/johansen.c. Each row gives a
mean or a variance from (n², n, 1, n = 1, n = 2, √n), where n is the number of common trends.
"""

from typing import Literal, get_args

import numpy as np
from scipy.special import gammaincc, gammainccinv

from comove.stats.types import LEVELS, JohansenCase

MEANS: dict[str, list[tuple[float, ...]]] = {
    "trace": [
        (2, -1.00, 0.07, 0.07, 0, 0),
        (2, 2.01, 0, 0.06, 0.05, 0),
        (2, 1.05, -1.55, -0.50, -0.23, 0),
        (2, 4.05, 0.50, -0.23, -0.07, 0),
        (2, 2.85, -5.10, -0.10, -0.06, 1.35),
    ],
    "max_eig": [
        (0, 6.0019, -2.7558, 0.67185, 0.1149, -2.7764),
        (0, 5.9498, 0.43402, 0.04836, 0.018198, -2.3669),
        (0, 5.8271, -1.6487, -1.6118, -0.25949, -1.5666),
        (0, 5.8658, 2.5595, -0.34443, -0.077991, -1.7552),
        (0, 5.6364, -0.90531, -3.5166, -0.47966, -0.21447),
    ],
}
VARIANCES: dict[str, list[tuple[float, ...]]] = {
    "trace": [
        (3, -0.33, -0.55, 0, 0, 0),
        (3, 3.60, 0.75, -0.4, -0.30, 0),
        (3, 1.80, 0, -2.8, -1.10, 0),
        (3, 5.70, 3.20, -1.3, -0.50, 0),
        (3, 4.00, 0.80, -5.8, -2.66, 0),
    ],
    "max_eig": [
        (0, 1.8806, -15.499, 1.1136, 0.070508, 14.714),
        (0, 2.2231, -7.9064, 0.58592, -0.034324, 12.058),
        (0, 2.0785, -9.7846, -3.368, -0.24528, 13.074),
        (0, 1.9955, -5.5428, 1.2425, 0.41949, 12.841),
        (0, 2.0899, -5.3303, -7.1523, -0.2526, 12.393),
    ],
}


def significance(
    stat: float, test: Literal["trace", "max_eig"], case: JohansenCase, trends: int
) -> tuple[float, dict[str, float]]:
    """The p-value and the critical values."""
    terms = np.array([trends**2, trends, 1, trends == 1, trends == 2, trends**0.5])
    row = get_args(JohansenCase).index(case)
    mean, variance = terms @ MEANS[test][row], terms @ VARIANCES[test][row]
    shape, scale = mean**2 / variance, variance / mean
    critical = {level: float(scale * gammainccinv(shape, size)) for level, size in LEVELS.items()}
    return float(gammaincc(shape, stat / scale)), critical
