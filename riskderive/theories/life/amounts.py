"""What each written symbol amounts to, in the survivors and the growth of 1 in a year."""

from dataclasses import replace
from functools import lru_cache

from sympy import Expr, Mul, S, exp, floor, oo

from derive.life import contracts, lifetime
from derive.life.contracts import Cover
from derive.life.interest import (
    GROWTH,
    annuity_certain,
    discount,
    discount_rate,
    interest_rate,
    varying_certain,
)
from derive.life.mortality import uniform_deaths
from derive.life.status import Status
from riskderive.theories.life.written import COMMUTATION, Written


@lru_cache(maxsize=4096)
def amount(symbol: Written) -> Expr:
    """For any symbol but a random variable."""
    if symbol.letter in "PV":
        return _premium(symbol) if symbol.letter == "P" else _reserve(symbol)
    if symbol.status is None:
        return _interest(symbol)
    if symbol.letter in COMMUTATION:
        return contracts.commutation(symbol.letter, symbol.status, _cover(symbol))
    if symbol.letter in "aAsE":
        return _contract(symbol, symbol.status)
    return _mortality(symbol, symbol.status)


def _cover(symbol: Written) -> Cover:
    term = next((each for each in (symbol.term, symbol.duration) if each is not None), oo)
    frequency = oo if symbol.mark not in ("", "ddot") else symbol.frequency or S.One
    shape = (symbol.slope, symbol.steps, symbol.level_after)
    return Cover(term, symbol.deferral, frequency, GROWTH**symbol.moment, *shape)


def _rate(letter: str, growth: Expr, frequency: Expr) -> Expr:
    if letter in ("alpha", "beta"):
        return uniform_deaths(growth, frequency)[letter == "beta"]
    if letter in ("v", "delta"):
        return discount(growth, S.One) if letter == "v" else interest_rate(growth, oo)
    return (interest_rate if letter == "i" else discount_rate)(growth, frequency)


def _interest(symbol: Written) -> Expr:
    cover, due = _cover(symbol), symbol.mark == "ddot"
    if symbol.term is None:
        return _rate(symbol.letter, cover.growth, cover.frequency)
    growth = cover.growth
    if symbol.rate is not None:
        # A force of interest arrives as a logarithm of the growth.
        is_force = symbol.rate.has(interest_rate(GROWTH, oo))
        growth = exp(symbol.rate) if is_force else 1 + symbol.rate
    if symbol.slope:
        worth = varying_certain(growth, cover.term, cover.frequency, due, cover.steps, symbol.slope > 0)
    else:
        worth = annuity_certain(growth, cover.term, cover.frequency, due)
    return worth * growth ** (cover.term if symbol.letter == "s" else -cover.deferral)


def _mortality(symbol: Written, status: Status) -> Expr:
    letter, start = symbol.letter, symbol.deferral
    span = S.One if symbol.duration is None else symbol.duration
    alive = Mul(*(life.alive() for life in status.lives))
    if letter in ("p", "survival"):
        return status.survival(span)
    if letter in ("q", "distribution", "d"):
        return status.failing(start, start + span) * (alive if letter == "d" else 1)
    if letter == "density":
        return status.density(span)
    if letter == "mu":
        return status.force(symbol.duration or S.Zero)
    if letter == "e":
        return contracts.expectation_of_life(status, _cover(symbol))
    if letter == "l":
        return alive
    lived = contracts.expectation_of_life(status, Cover(span, frequency=oo))
    return alive * lived if letter == "L" else status.failing(S.Zero, span) / lived


def years_lived(status: Status) -> Expr:
    """Tₓ as a life table has it: all the years that the survivors have yet to live."""
    return status.lives[0].alive() * contracts.expectation_of_life(status, Cover(frequency=oo))


def _contract(symbol: Written, status: Status) -> Expr:
    cover, due = _cover(symbol), symbol.mark == "ddot"
    if symbol.letter == "E":
        return contracts.pure_endowment(status, cover.term, cover.growth)
    if symbol.letter == "A":
        if symbol.benefit == "survival":
            return cover.last_amount * contracts.pure_endowment(status, cover.end, cover.growth)
        on_survival_too = symbol.term is not None and not symbol.benefit
        return (contracts.endowment if on_survival_too else contracts.insurance)(status, cover)
    if symbol.reversionary:
        return contracts.annuity(Status(status.lives[1:]), cover, due) - contracts.annuity(status, cover, due)
    if symbol.guaranteed:
        certain = annuity_certain(cover.growth, cover.term, cover.frequency, due)
        begun = contracts.pure_endowment(status, cover.deferral, cover.growth)
        return begun * certain + contracts.annuity(status, replace(cover, term=oo, deferral=cover.end), due)
    worth = contracts.annuity(status, cover, due)
    return worth / contracts.pure_endowment(status, cover.term) if symbol.letter == "s" else worth


def random_amount(symbol: Written, time: Expr) -> Expr:
    """T, K, Z or Y, given the time at which its status fails."""
    cover, due = _cover(symbol), symbol.mark == "ddot"
    if symbol.letter in "TK":
        return time if symbol.letter == "T" else floor(cover.frequency * time) / cover.frequency
    if symbol.letter == "Y":
        if not symbol.guaranteed:
            return lifetime.annuity_payments(time, cover, due)
        afterwards = lifetime.annuity_payments(time, replace(cover, term=oo, deferral=cover.end), due)
        return annuity_certain(cover.growth, cover.term, cover.frequency, due) + afterwards
    on_death = symbol.benefit != "survival"
    on_survival = symbol.term is not None and symbol.benefit != "death"
    return (lifetime.death_benefit(time, cover) if on_death else S.Zero) + (
        lifetime.survival_benefit(time, cover) if on_survival else S.Zero
    )


def _policy(symbol: Written, paying: Expr | None) -> tuple[Written, Written]:
    """The benefit of a premium or a reserve, and the annuity of its premiums."""
    benefit = symbol.of or Written("A", status=symbol.status, term=symbol.term, benefit=symbol.benefit)
    assert benefit.status is not None
    if paying is None and benefit.letter == "a" and benefit.deferral != 0:
        paying = benefit.deferral
    term = benefit.term if paying is None else paying
    lives = replace(benefit.status, cause=None, last=benefit.status.last and benefit.status.cause is None)
    return benefit, Written("a", symbol.mark or "ddot", lives, term, frequency=symbol.frequency)


def _premium(symbol: Written) -> Expr:
    benefit, premiums = _policy(symbol, symbol.duration)
    return amount(benefit) / amount(premiums)


def _reserve(symbol: Written) -> Expr:
    """The prospective reserve, at a time when premiums are still paid and a deferred cover has not begun."""
    time = symbol.duration
    assert time is not None

    def later(part: Written) -> Expr:
        assert part.status is not None
        part = replace(part, status=part.status.later(time))
        if part.deferral != 0:
            part = replace(part, deferral=part.deferral - time)
        elif part.term is not None:
            part = replace(part, term=part.term - time)
        return amount(part)

    benefit, premiums = _policy(symbol, symbol.paying)
    premium = amount(benefit) / amount(premiums)
    return later(benefit) - premium * later(premiums)
