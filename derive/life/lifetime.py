"""The future lifetime as a random variable: present values as functions of it, and their means."""

from sympy import Add, Expr, Function, Integral, Max, Min, S, Sum, Symbol, expand, floor, oo

from derive.life.commutation import linear
from derive.life.contracts import Cover
from derive.life.interest import annuity_certain, discount
from derive.life.status import Life, Status, fresh

_MOST_KINKS = 6


class Below(Function):  # type: ignore[misc]
    """1 if the first amount is below the second, and 0 if not."""

    is_real = True

    @classmethod
    def eval(cls, left: Expr, right: Expr) -> Expr | None:
        gap = oo if right is oo else right - left
        return S(int(bool(gap > 0))) if gap.is_Rational or gap.is_infinite else None


def _period_start(lifetime: Expr, frequency: Expr) -> Expr:
    return lifetime if frequency is oo else floor(frequency * lifetime) / frequency


def _begun(lifetime: Expr, cover: Cover) -> Expr:
    return S.One if cover.deferral == 0 else 1 - Below(lifetime, cover.deferral)


def death_benefit(lifetime: Expr, cover: Cover) -> Expr:
    """The present value of an insurance."""
    paid = _period_start(lifetime, cover.frequency) + 1 / cover.frequency
    amount = cover.amount(_period_start(lifetime, cover.steps) - cover.deferral)
    return amount * discount(cover.growth, paid) * _begun(lifetime, cover) * Below(lifetime, cover.end)


def survival_benefit(lifetime: Expr, cover: Cover) -> Expr:
    """The present value of a pure endowment."""
    return cover.last_amount * discount(cover.growth, cover.end) * (1 - Below(lifetime, cover.end))


def annuity_payments(lifetime: Expr, cover: Cover, due: bool) -> Expr:
    """The present value of a level life annuity: an annuity certain for as long as it was paid."""
    paid = _period_start(lifetime, cover.frequency) + (1 / cover.frequency if due else 0) - cover.deferral
    cut_short, whole = (annuity_certain(cover.growth, n, cover.frequency, due) for n in (paid, cover.term))
    early = Below(lifetime, cover.end)
    worth = early * cut_short + (1 - early) * whole
    return discount(cover.growth, cover.deferral) * _begun(lifetime, cover) * worth


def mean(amount: Expr, lifetime: Symbol, life: Life) -> Expr | None:
    """E[amount] over one lifetime, or None if it jumps at times that cannot be found.

    Every symbol in the time of a jump is taken as nonnegative, and as whole if it is compared with ⌊T⌋.
    """
    if not amount.has(lifetime):
        return amount
    if len(_kinks(amount, lifetime)) > _MOST_KINKS:
        return None
    return _mean(amount, lifetime, Status((life,)), S.Zero, oo)


def _kinks(amount: Expr, lifetime: Symbol) -> list[Expr]:
    return [each for each in amount.atoms(Below, Min, Max) if len(each.args) == 2 and each.has(lifetime)]


def _mean(amount: Expr, lifetime: Symbol, status: Status, low: Expr, high: Expr) -> Expr | None:
    if low == high or amount == 0:
        return S.Zero
    if not amount.has(lifetime):
        return amount * status.failing(low, high)
    kinks = _kinks(amount, lifetime)
    if not kinks:
        return _smooth_mean(amount, lifetime, status, low, high)
    kink = min(kinks, key=lambda each: (len(_kinks(each, lifetime)), str(each)))
    jump = _jump(kink, lifetime)
    if jump is None:
        return None
    time, before = jump
    time = _smaller(_larger(time, low), high)
    # Its value where the first argument is not below the second, and where it is.
    values = (S.Zero, S.One) if isinstance(kink, Below) else kink.args[:: 1 if isinstance(kink, Max) else -1]
    early = _mean(amount.xreplace({kink: values[before]}), lifetime, status, low, time)
    late = _mean(amount.xreplace({kink: values[1 - before]}), lifetime, status, time, high)
    return None if early is None or late is None else early + late


def _jump(kink: Expr, lifetime: Symbol) -> tuple[Expr, int] | None:
    """When the two arguments cross, and whether the first is below the second before then."""
    gap, curtate = kink.args[0] - kink.args[1], fresh("K", kink)
    gap = gap.xreplace({floor(lifetime): curtate})
    whole = gap.has(curtate)
    line = None if whole and gap.has(lifetime) else linear(gap, curtate if whole else lifetime)
    if line is None or not line[1].is_Rational or line[1] == 0:
        return None
    time, rising = expand(-line[0] / line[1]), bool(line[1] > 0)
    if not whole:
        return time, int(rising)
    if time.is_Rational:
        return (time.ceiling(), 1) if rising else (time.floor() + 1, 0)
    if any(not term.as_coeff_Mul()[0].is_Integer for term in Add.make_args(time)):
        return None
    return (time, 1) if rising else (time + 1, 0)


def _ordered(first: Expr, second: Expr) -> bool:
    """Whether first ≤ second whatever nonnegative values their symbols take."""
    if second is oo or first is oo:
        return second is oo
    terms = (term.as_coeff_Mul() for term in Add.make_args(expand(second - first)))
    return all(c >= 0 and (rest == 1 or rest.is_Symbol or rest.is_nonnegative) for c, rest in terms)


def _larger(a: Expr, b: Expr) -> Expr:
    return b if _ordered(a, b) else a if _ordered(b, a) else Max(a, b, evaluate=False)


def _smaller(a: Expr, b: Expr) -> Expr:
    return a if _ordered(a, b) else b if _ordered(b, a) else Min(a, b, evaluate=False)


def _smooth_mean(amount: Expr, lifetime: Symbol, status: Status, low: Expr, high: Expr) -> Expr:
    steps = [each for each in amount.atoms(floor) if each.has(lifetime)]
    k = fresh("k", amount, low, high, *status.ages)
    if len(steps) == 1 and not (frequency := steps[0].args[0] / lifetime).has(lifetime):
        each = amount.xreplace({steps[0]: k})
        first, last = low * frequency, oo if high is oo else high * frequency - 1
        if not each.has(lifetime) and all(end.is_Integer or not end.is_Rational for end in (first, last)):
            return Sum(each * status.failing(k / frequency, (k + 1) / frequency), (k, first, last))
    t = fresh("t", amount, low, high, *status.ages)
    return Integral(amount.xreplace({lifetime: t}) * status.density(t), (t, low, high))
