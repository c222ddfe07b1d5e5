"""The identities between insurances, annuities, premiums and reserves, proved from their payments."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from sympy import Eq, Expr, S, Symbol, oo, symbols

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.life.commutation import commute
from derive.life.contracts import Cover, annuity, commutation, endowment, insurance, pure_endowment
from derive.life.interest import GROWTH, discount_rate, interest_rate
from derive.life.status import Life, Status

x, y, n, m, h = symbols("x y n m h", positive=True)
LIFE, YEARLY = Status((Life(x),)), Cover()


class _Board:
    """Symbols with what defines them, and identities that hold once the definitions are put in."""

    def __init__(self, title: str) -> None:
        self.steps = Steps(title)
        self.steps.assume("ℓ is the number alive at each age, f = −ℓ′, and 1 grows to u = 1 + i in a year")
        self._meanings: dict[Symbol, Expr] = {}
        self._results: dict[str, Eq] = {}

    def define(self, reason: str, name: str, meaning: Expr) -> Symbol:
        symbol = Symbol(name, positive=True)
        self.steps.state(reason, equation(symbol, meaning))
        self._meanings[symbol] = meaning.xreplace(self._meanings)
        return symbol

    def prove(self, name: str, reason: str, left: Expr, right: Expr) -> None:
        self._results[name] = self.steps.check(
            reason, equation(left, right), lambda value: commute((left - value).xreplace(self._meanings))
        )

    def conclude(self) -> Derivation:
        return self.steps.conclude(**self._results)

    def rates(self) -> Mapping[str, Symbol]:
        return {
            "v": self.define("discount factor", "v", 1 / GROWTH),
            "d": self.define("rate of discount", "d", discount_rate(GROWTH)),
        }


@cache
def whole_life() -> Derivation:
    """The whole life insurance and annuity: their link, recursions and commutation functions."""
    board = _Board("Whole life insurance and annuity")
    v, d = board.rates().values()
    p = board.define("survival for a year", "p_x", LIFE.survival(S.One))
    due = board.define("annuity-due", r"\ddot{a}_x", annuity(LIFE, YEARLY, due=True))
    immediate = board.define("annuity-immediate", "a_x", annuity(LIFE, YEARLY))
    cover = board.define("insurance", "A_x", insurance(LIFE, YEARLY))
    older = LIFE.later(S.One)
    due_later = board.define("the annuity a year later", r"\ddot{a}_{x+1}", annuity(older, YEARLY, due=True))
    cover_later = board.define("the insurance a year later", "A_{x+1}", insurance(older, YEARLY))
    big = {
        c: board.define(f"commutation function {c}", f"{c}_x", commutation(c, LIFE, YEARLY)) for c in "DNM"
    }
    board.prove("immediate", "the first payment is the difference", immediate, due - 1)
    board.prove("insurance", "the deaths telescope", cover, 1 - d * due)
    board.prove("annuity_recursion", "take out the first payment", due, 1 + v * p * due_later)
    board.prove("insurance_recursion", "take out the first year", cover, v * (1 - p) + v * p * cover_later)
    board.prove("annuity_commutation", "the annuity by commutation functions", due, big["N"] / big["D"])
    board.prove("insurance_commutation", "the insurance by commutation functions", cover, big["M"] / big["D"])
    return board.conclude()


@cache
def temporary() -> Derivation:
    """Term, deferred, endowment and increasing contracts, yearly, m-thly and continuous."""
    board = _Board("Temporary and deferred contracts")
    _, d = board.rates().values()
    term = Cover(n)
    pure = board.define("pure endowment", "{}_nE_x", pure_endowment(LIFE, n))
    later = board.define("annuity at age x + n", r"\ddot{a}_{x+n}", annuity(LIFE.later(n), YEARLY, due=True))
    deferred = board.define(
        "deferred annuity", r"{}_{n|}\ddot{a}_x", annuity(LIFE, Cover(deferral=n), due=True)
    )
    board.prove("deferred", "survive, then buy the annuity", deferred, pure * later)
    d_m = board.define("nominal rate of discount", "d^{(m)}", discount_rate(GROWTH, m))
    delta = board.define("force of interest", "delta", interest_rate(GROWTH, oo))
    for name, frequency, rate, annuity_name, insurance_name in (
        ("yearly", S.One, d, r"\ddot{a}_{x:\bar n|}", r"A_{x:\bar n|}"),
        ("mthly", m, d_m, r"\ddot{a}_{x:\bar n|}^{(m)}", r"A_{x:\bar n|}^{(m)}"),
        ("continuous", oo, delta, r"\bar{a}_{x:\bar n|}", r"\bar{A}_{x:\bar n|}"),
    ):
        cover = replace(term, frequency=frequency)
        paid = board.define(f"{name} annuity", annuity_name, annuity(LIFE, cover, due=True))
        insured = board.define(f"{name} endowment insurance", insurance_name, endowment(LIFE, cover))
        board.prove(name, f"{name}: 1 now buys its interest and 1 at the end", insured, 1 - rate * paid)
    level = board.define("term insurance", r"A_{x:\bar n|}^1", insurance(LIFE, term))
    rising = board.define("increasing", r"IA_{x:\bar n|}^1", insurance(LIFE, replace(term, slope=1)))
    falling = board.define("decreasing", r"DA_{x:\bar n|}^1", insurance(LIFE, replace(term, slope=-1)))
    board.prove("decreasing", "together they pay n + 1", falling, (n + 1) * level - rising)
    return board.conclude()


@cache
def reserves() -> Derivation:
    """The net premium and the reserve of a whole life insurance, and the reserve's recursion."""
    board = _Board("Premiums and reserves")
    v, d = board.rates().values()
    due, cover = {}, {}
    for time, age in ((S.Zero, "x"), (h, "x+h"), (h + 1, "x+h+1")):
        life = LIFE.later(time)
        due[time] = board.define(
            f"annuity at {age}", rf"\ddot{{a}}_{{{age}}}", annuity(life, YEARLY, due=True)
        )
        cover[time] = board.define(f"insurance at {age}", f"A_{{{age}}}", insurance(life, YEARLY))
    premium = board.define("premiums are worth the benefit", "P_x", cover[S.Zero] / due[S.Zero])
    now = board.define("benefits less premiums to come", "{}_hV_x", cover[h] - premium * due[h])
    then = board.define("a year later", "{}_{h+1}V_x", cover[h + 1] - premium * due[h + 1])
    p = board.define("survival for that year", "p_{x+h}", LIFE.later(h).survival(S.One))
    board.prove("premium", "the premium from the annuity", premium, 1 / due[S.Zero] - d)
    board.prove("reserve", "the reserve from annuities", now, 1 - due[h] / due[S.Zero])
    board.prove(
        "recursion", "reserve and premium pay for death or survival", now, v * (1 - p + p * then) - premium
    )
    return board.conclude()


@cache
def two_lives() -> Derivation:
    """Joint life and last survivor annuities and insurances on two independent lives."""
    board = _Board("Two lives")
    board.steps.assume("the lives are independent")
    _, d = board.rates().values()
    joint = Status((Life(x), Life(y)))
    for name, status, text in (
        ("joint", joint, "xy"),
        ("last_survivor", replace(joint, last=True), r"\bar{xy}"),
    ):
        words = name.replace("_", " ")
        board.define(f"{words}: survival", f"{{}}_np_{{{text}}}", status.survival(n))
        due = board.define(f"{words}: annuity", rf"\ddot{{a}}_{{{text}}}", annuity(status, YEARLY, due=True))
        cover = board.define(f"{words}: insurance", f"A_{{{text}}}", insurance(status, YEARLY))
        board.prove(name, f"{words}: the failures telescope", cover, 1 - d * due)
    return board.conclude()
