"""Critical values of Student's t, F and chi-squared.

SciPy has them, and the tests compare with it. But loading it takes longer than reducing a test does.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

_TOLERANCE = 1e-15
_MOST_TERMS = 100_000
#: More degrees of freedom would change a value by less than their rounding errors do.
_MOST_FREEDOM = 1e8


def critical_t(freedom: float, risk: float = 0.05) -> float:
    """The size that t passes with this probability, to either side. NaN without a degree of freedom."""
    return math.sqrt(critical_F(1, freedom, risk))


def critical_ts(freedom: ArrayLike, risk: float = 0.05) -> NDArray[np.float64]:
    """`critical_t` of each."""
    return np.reshape([critical_t(each, risk) for each in np.ravel(freedom).tolist()], np.shape(freedom))


@lru_cache(maxsize=4096)
def critical_F(first: float, second: float, risk: float = 0.05) -> float:
    """The value that F with these degrees of freedom passes with this probability."""
    if not (first > 0 and second > 0):
        return math.nan
    second = min(second, _MOST_FREEDOM)
    a, b = second / 2, first / 2
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)

    def tail(value: float) -> tuple[float, float]:
        odds = first * value / second
        x = 1 / (1 + odds)
        density = math.exp(b * math.log(odds) - (a + b) * math.log1p(odds) - log_beta)
        if x < (a + 1) / (a + b + 2):
            return density * _beta_fraction(a, b, x) / a, density
        return 1 - density * _beta_fraction(b, a, odds * x) / b, density

    return _where_the_tail_is(risk, tail, start=4.0)


@lru_cache(maxsize=4096)
def critical_chi_squared(freedom: int, risk: float) -> float:
    """The value that chi-squared passes with this probability."""
    shape = freedom / 2

    def tail(value: float) -> tuple[float, float]:
        half = value / 2

        def term(power: float) -> float:
            return math.exp(power * math.log(half) - half - math.lgamma(power + 1))

        odd = math.erfc(math.sqrt(half)) if freedom % 2 else 0.0
        return odd + sum(term(shape - step) for step in range(1, freedom // 2 + 1)), shape * term(shape)

    return _where_the_tail_is(risk, tail, start=freedom + 4 * math.sqrt(freedom))


def _where_the_tail_is(risk: float, tail: Callable[[float], tuple[float, float]], start: float) -> float:
    """`tail` gives the probability beyond a value, and the density of the value's logarithm there.

    On logarithmic axes these tails are concave, so that Newton's method converges from any start.
    """
    value = start
    for _ in range(1000):
        beyond, density = tail(value)
        step = math.log(beyond / risk) * beyond / density
        value *= math.exp(max(-2.0, min(step, 2.0)))
        # The error after a step is about that step's square.
        if abs(step) < 1e-8:
            break
    return value


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The incomplete beta function's continued fraction (NIST DLMF 8.17.22), by Lentz's method."""
    value = upper = 1.0
    lower = 0.0
    for index in range(1, _MOST_TERMS):
        m = index // 2
        top = -(a + m) * (a + b + m) if index % 2 else m * (b - m)
        term = top * x / ((a + index - 1) * (a + index))
        lower, upper = 1 / (1 + term * lower), 1 + term / upper
        value *= upper * lower
        if abs(upper * lower - 1) < _TOLERANCE:
            break
    return 1 / value
