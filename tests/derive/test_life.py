"""The definitions of life contingencies, against payments added up one by one."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Integer, Rational, S, Sum, Symbol, oo

from derive.life import DERIVATIONS
from derive.life.commutation import commute
from derive.life.contracts import Cover, annuity, endowment, insurance
from derive.life.interest import discount_rate, varying_certain
from derive.life.status import Life, Status, survivors

ALIVE = [100, 96, 89, 85, 70, 52, 31, 9, *[0] * 12]
GROWTH = Rational(21, 20)


def tabled(formula):
    written_out = formula.replace(
        Sum, lambda each, limit: sum(each.subs(limit[0], k) for k in range(limit[2] + 1))
    )
    return written_out.replace(survivors, lambda age: Integer(ALIVE[age]))


@pytest.mark.parametrize("name", DERIVATIONS)
def test_each_derivation_goes_beyond_what_it_states(name):
    assert {step.method for step in DERIVATIONS[name]().steps} & {"checked", "derived"}


@given(st.integers(0, 5), st.integers(1, 5), st.integers(0, 3), st.sampled_from([-1, 0, 1]))
def test_a_contract_is_the_mean_of_what_it_pays_at_each_age_of_death(age, term, deferral, slope):
    life, cover = Status((Life(S(age)),)), Cover(S(term), S(deferral), growth=GROWTH, slope=slope)
    amounts = {deferral + k: {0: 1, 1: k + 1, -1: term - k}[slope] for k in range(term)}
    chances = [Rational(ALIVE[age + k] - ALIVE[age + k + 1], ALIVE[age]) for k in range(8)]
    on_death = sum(p * amounts.get(k, 0) / GROWTH ** (k + 1) for k, p in enumerate(chances))
    alive = sum(p * paid / GROWTH**j for k, p in enumerate(chances) for j, paid in amounts.items() if j <= k)
    assert tabled(insurance(life, cover)) == on_death
    assert tabled(annuity(life, cover, due=True)) == alive


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("due", [True, False])
@pytest.mark.parametrize(("frequency", "steps"), [(1, 1), (4, 1), (4, 2), (4, 4)])
def test_a_varying_annuity_certain_is_the_sum_of_its_payments(rising, due, frequency, steps):
    total = 0
    for k in range(3 * frequency):
        begun = Fraction(k * steps // frequency, steps)
        rate = begun + Fraction(1, steps) if rising else 3 - begun
        total += rate / frequency * 1.05 ** -((k + (not due)) / frequency)
    closed = varying_certain(GROWTH, S(3), S(frequency), due, S(steps), rising)
    assert float(closed) == pytest.approx(total, rel=1e-12)


def test_tails_prove_an_identity_and_not_its_slip():
    life, cover = Status((Life(Symbol("x", positive=True)),)), Cover(oo, growth=GROWTH)

    def gap(due):
        return commute(
            endowment(life, cover) + discount_rate(GROWTH) * annuity(life, cover, due) - 1
        ).cancel()

    assert gap(due=True) == 0
    assert gap(due=False) != 0
