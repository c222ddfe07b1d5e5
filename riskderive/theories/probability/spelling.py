"""A law's name and arguments, in each of the conventions that authors follow."""

from collections.abc import Callable, Mapping, Sequence

from sympy import Abs, Expr, Mul, S, powdenest, sqrt

from derive.laws import NamedLaw
from riskderive.theories.probability.facts import Reading
from riskderive.theories.probability.variables import is_atom, name_of

Argument = tuple[str, Expr]
"""The letter that names a parameter, if any, and its value."""

UNSETTLED = frozenset(
    {"weibull", "burr", "inverse-gaussian", "wald", "inverse-gamma", "negative-binomial", "ig"}
)
"""Laws with more conventions than are listed here."""


def letter_of(value: Expr) -> str:
    """The letter of a parameter. βv is still a β, and nr an r."""
    letters = [name_of(part).stem for part in Mul.make_args(value) if is_atom(part)]
    return letters[0] if is_atom(value) else next((each for each in ("beta", "r") if each in letters), "")


def _root(square: Expr) -> Expr:
    return powdenest(sqrt(square), force=True).replace(Abs, lambda amount: amount)


def _is(name: str, *values: Expr, says: str = "", shift: int = 0) -> Reading:
    return Reading(NamedLaw(name, values), says, S(shift))


def _normal(name: str, centre: Argument, spread: Argument) -> list[Reading]:
    value = spread[1]
    by_variance = _is(name, centre[1], _root(value), says=f"{value} is a variance")
    by_deviation = _is(name, centre[1], value, says=f"{value} is a standard deviation")
    if spread[0] == "sigma" and value.is_number:
        return [by_deviation]
    if (
        spread[0] == "sigma^2"
        or value == 1
        or any(power.exp == 2 for power in value.find(lambda n: n.is_Pow))
    ):
        return [_is(name, centre[1], _root(value))]
    return [by_deviation, by_variance] if spread[0] in ("sigma", "s") else [by_variance, by_deviation]


def _scaled(name: str, size: Argument, *shape: Expr) -> list[Reading]:
    value, word = size[1], "scale" if shape else "mean"
    both = [
        _is(name, *shape, value, says=f"{value} is a rate"),
        _is(name, *shape, 1 / value, says=f"{value} is a {word}"),
    ]
    return [_is(name, *shape, value)] if value == 1 else both[::-1] if size[0] in ("theta", "mu") else both


def _ordered(arguments: Sequence[Argument], first: Sequence[str]) -> Sequence[Argument]:
    """Swap two arguments if the second has a letter that belongs to the first."""
    return arguments[::-1] if arguments[1][0] in first and arguments[0][0] not in first else arguments


def _waiting(name: str, odds: Argument, *count: Expr) -> list[Reading]:
    letter, value = odds
    by_mean = _is(name, *count, 1 / (1 + value), says=f"{value} is the odds of failure")
    if letter == "beta" or (value.is_number and value >= 1):
        return [by_mean]
    trials = Reading(NamedLaw(name, (*count, value)), "it counts trials", count[0] if count else S.One)
    found = [_is(name, *count, value, says="it counts failures"), trials]
    found.append(_is(name, *count, 1 - value, says=f"{value} is the chance of going on"))
    if not count:
        found.append(
            _is(name, 1 - value, says=f"it counts trials, and {value} is the chance of going on", shift=1)
        )
    return found if letter in ("p", "q", "theta", "pi") else [*found[:3], by_mean]


def _pareto(arguments: Sequence[Argument]) -> list[Reading]:
    (shape, scale), named = (
        (value for _, value in _ordered(arguments, ("alpha",))),
        any(a[0] == "alpha" for a in arguments),
    )
    orders = [(shape, scale)] if named else [(shape, scale), (scale, shape)]
    forms = (("pareto", "0"), ("single-pareto", None))
    return [
        _is(form, *order, says=f"it starts at {start or order[1]}, with index {order[0]}")
        for order in orders
        for form, start in forms
    ]


def _weibull(arguments: Sequence[Argument]) -> list[Reading]:
    shape, size = (value for _, value in _ordered(arguments, ("tau", "k", "gamma")))
    return [
        _is("weibull", shape, size, says=f"{size} is its scale"),
        _is("weibull", shape, 1 / size, says=f"{size} is its rate"),
        _is("weibull", shape, size ** (-1 / shape), says=f"{size} multiplies the power"),
        _is("weibull", size, shape, says=f"{shape} is its scale"),
    ]


def _two(name: str, arguments: Sequence[Argument]) -> list[Reading]:
    first, second = (value for _, value in arguments)
    if name in ("normal", "lognormal"):
        return _normal(name, *arguments)
    if name == "gamma":
        shape, size = _ordered(arguments, ("alpha", "n", "k", "r"))
        return _scaled(name, size, shape[1])
    if name == "negative-binomial":
        count, odds = arguments[::-1] if arguments[0][0] == "beta" else _ordered(arguments, ("r", "n", "k"))
        return _waiting(name, odds, count[1])
    if name == "binomial":
        is_swapped = first.is_number and first < 1
        return [
            _is(
                name,
                *(value for _, value in (arguments[::-1] if is_swapped else _ordered(arguments, ("n", "m")))),
            )
        ]
    if name == "b":
        return _two(
            "binomial" if arguments[0][0] in ("n", "m", "N") or (second.is_number and second < 1) else "beta",
            arguments,
        )
    if name == "wald":
        return [
            _is("inverse-gaussian", second / first, second**2, says=f"{first} is a drift"),
            *_two("inverse-gaussian", arguments),
        ]
    if name == "ig":
        return [*_two("inverse-gamma", arguments), *_two("inverse-gaussian", arguments)]
    if name == "inverse-gaussian":
        return [
            _is(name, first, second, says=f"{second} is its shape"),
            _is(name, first, first**2 / second, says=f"{second} is its dispersion"),
        ]
    if name == "inverse-gamma":
        return [
            _is(name, first, second, says=f"{second} is its scale"),
            _is(name, first, 1 / second, says=f"{second} is its rate"),
        ]
    several: Mapping[str, Callable[[Sequence[Argument]], list[Reading]]] = {
        "pareto": _pareto,
        "weibull": _weibull,
    }
    if name in several:
        return several[name](arguments)
    return [_is(name, first, second)] if name in ("uniform", "beta", "f", "single-pareto") else []


def readings(name: str, arguments: Sequence[Argument]) -> tuple[Reading, ...]:
    """The laws that `name(arguments)` may mean, the likeliest first."""
    values = [value for _, value in arguments]
    if any(value.is_number and not value.is_comparable for value in values) or (
        len(values) > 1 and values[1] == 0 and name != "uniform"
    ):
        return ()
    if len(arguments) == 2:
        return tuple(_two(name, arguments))
    if name == "burr" and len(values) == 3:
        index, size, power = values
        return _is(name, *values, says=f"{size} is its scale"), _is(
            name, index, size ** (1 / power), power, says=f"{size} is added to the power"
        )
    if len(values) != 1 or values[0] == 0:
        return ()
    if name == "exponential":
        return tuple(_scaled(name, arguments[0]))
    if name == "geometric":
        return tuple(_waiting(name, arguments[0]))
    name = "bernoulli" if name == "b" else name
    return (_is(name, *values),) if name in ("bernoulli", "poisson", "chi-squared", "student") else ()


def by_roles(name: str, roles: Mapping[str, Expr]) -> tuple[Reading, ...]:
    """The law whose parameters a sentence gives by what they are: a mean, a rate, a shape."""
    mean, shape, chance = roles.get("mean"), roles.get("shape"), roles.get("chance")
    deviation = _root(roles["variance"]) if "variance" in roles else roles.get("deviation")
    rate = roles.get("rate", 1 / roles["scale"] if roles.get("scale", 0) != 0 else None)
    if mean is not None and mean != 0 and name in ("exponential", "poisson", "bernoulli", "geometric"):
        if name == "geometric":
            return _is(name, 1 / (1 + mean), says="it counts failures"), _is(
                name, 1 / mean, says="it counts trials", shift=1
            )
        return (_is(name, 1 / mean if name == "exponential" else mean),)
    if name == "normal" and mean is not None and deviation is not None:
        return (_is(name, mean, deviation),)
    if name == "gamma" and mean is not None and deviation is not None and deviation != 0:
        return (_is(name, mean**2 / deviation**2, mean / deviation**2),)
    if rate is not None and (name in ("exponential", "poisson") or (name == "gamma" and shape is not None)):
        return (_is(name, *([shape] if name == "gamma" else []), rate),)
    if "scale" in roles and shape is not None and name in ("weibull", "pareto"):
        forms = ("pareto", "single-pareto") if name == "pareto" else (name,)
        return tuple(_is(form, shape, roles["scale"], says=f"it is the {form} law") for form in forms)
    if chance is not None and name in ("bernoulli", "geometric"):
        return readings(name, [("p", chance)])[:2]
    if "freedom" in roles and name in ("chi-squared", "student"):
        return (_is(name, roles["freedom"]),)
    return ()
