"""Guards against rates that are not in the unit that they seem to be in."""

from collections.abc import Sequence
from fractions import Fraction
from statistics import median

from numeric.units import Unit

_FEW_AGES = 15


def doubt_about_rates(rates: Sequence[Fraction] | Sequence[float]) -> str | None:
    """Why these interest rates are more likely percentages than decimals, if they are.

    >>> doubt_about_rates([-0.63, 0.31]), doubt_about_rates([0.11, 0.13])
    ('as decimals, the rates run from -63% to 31% a year', None)
    """
    low, high = float(min(rates, default=0)), float(max(rates, default=0))
    # Markets have paid over 10% at every maturity, but not at one end of a curve alone.
    if high >= 0.2 or low < -0.03 or (high >= 0.1 and low < high / 4):
        return f"as decimals, the rates run from {low:.0%} to {high:.0%} a year"
    return None


def likely_unit_of_deaths(ages: Sequence[Fraction], deaths: Sequence[Fraction]) -> Unit:
    """The unit in which death probabilities are nearest to those of people.

    A short table of probabilities is taken at its word, as is one that ends in 1: it may well be made up.
    """
    # The yardstick is crude, since the units are a factor of ten apart.
    ratios = [
        float(death) / min(0.5, 0.0005 + 0.00003 * 1.1 ** float(age))
        for age, death in zip(ages, deaths, strict=True)
    ]
    highest, typical = max(deaths), median(ratios)
    if highest <= 1 and (len(ages) < _FEW_AGES or highest == 1 or typical < 25 or deaths[-1] <= deaths[0]):
        return "decimal"
    if highest in (100, 1000, 100_000):
        return "percent" if highest == 100 else "permille" if highest == 1000 else 100_000
    if highest <= 100 and typical < 320:
        return "percent"
    return "permille" if highest <= 1000 and typical < 10_000 else 100_000
