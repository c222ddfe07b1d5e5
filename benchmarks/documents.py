"""Generated manuscripts of any length. Every line is right, but for a slip in each `SLIP_EVERY`th part."""

from collections.abc import Callable, Iterator
from itertools import count, islice
from random import Random

SLIP_EVERY = 25


def _document(parts: Iterator[str]) -> str:
    preamble = (r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}")
    return "\n".join((*preamble, *parts, r"\end{document}", ""))


def _identity(number: int, random: Random, slip: int) -> str:
    x, y = random.sample("abcuvwxyz", 2)
    m, n = random.sample(range(2, 40), 2)
    return (
        f"({x} + {m})({x} + {n}) = {x}^2 + {m + n}{x} + {m * n + slip}",
        f"({m}{x} - {y})^2 = {m * m}{x}^2 - {2 * m + slip}{x}{y} + {y}^2",
        rf"\frac{{{m}}}{{{x}}} + \frac{{{n}}}{{{y}}} = \frac{{{m}{y} + {n + slip}{x}}}{{{x}{y}}}",
        f"{m}({x} + {n}{y}) - {x} = {m - 1 + slip}{x} + {m * n}{y}",
        rf"\frac{{{x}^2 - {m * m}}}{{{x} - {m}}} = {x} + {m + slip}",
        f"{x}^{{{m}}} {x}^{{{n}}} = {x}^{{{m + n + slip}}}",
    )[number % 6]


def algebra(displays: int, *, section: int = 25, seed: int = 0) -> str:
    """School algebra, with a heading after each `section` displays."""
    random = Random(seed)
    return _document(
        "\\section{More}\n" * (number % section == 0)
        + f"Expanding, \\[ {_identity(number, random, int(number % SLIP_EVERY == SLIP_EVERY - 1))}. \\]"
        for number in range(displays)
    )


def _moments(m: int, n: int, slip: int) -> list[str]:
    return [
        r"Let $X$ be exponential with mean $\theta$, so that "
        r"\[ f(x) = \frac{1}{\theta} e^{-x/\theta}. \]",
        rf"Hence \[ E[{m}X + {n}] = {m} E[X] + {n} = {m}\theta + {n + slip}, \]",
        rf"and \[ \operatorname{{Var}}({m}X + {n}) = {m * m} \operatorname{{Var}}(X) = {m * m}\theta^2. \]",
        rf"The tail is \[ \int_{{{n}}}^\infty f(x)\,dx = e^{{-{n}/\theta}}. \]",
    ]


def _annuity(m: int, n: int, slip: int) -> list[str]:
    return [
        r"At the interest rate $i$, define \[ v = \frac{1}{1+i}. \]",
        rf"An annuity of {m} a year is worth \[ V = {m} \sum_{{k=1}}^{{n}} v^k. \]",
        rf"Therefore \[ V = {m} \frac{{v - v^{{n+1}}}}{{1-v}} "
        rf"= {m} \frac{{1 - v^{{n{' + 1' * slip}}}}}{{i}}. \]",
        rf"For a life aged $x$, we have \[ {n} A_x = {n} - {n} d \ddot{{a}}_x. \]",
    ]


def _optimum(m: int, n: int, slip: int) -> list[str]:
    return [
        rf"The agent has the utility \[ u(c) = {m} \ln c, \]",
        rf"and maximises \[ U(c) = u(c) + {n} \ln(w - c). \]",
        rf"The first-order condition is \[ \frac{{{m}}}{{c}} - \frac{{{n}}}{{w - c}} = 0. \]",
        rf"Solving, we get \[ c = \frac{{{m} w}}{{{m + n + slip}}}. \]",
    ]


def _premium(m: int, n: int, slip: int) -> list[str]:
    return [
        rf"The expected loss is \[ L = {100 * m}, \]",
        rf"and the loading is \[ g = 0.{n + 10}. \]",
        r"Let the premium be \[ P = (1 + g) L. \]",
        rf"Thus \[ P - L = g L = 0.{n + 10} \times {100 * m} = {m * (n + 10) + 100 * slip}. \]",
    ]


_EXAMPLES: tuple[Callable[[int, int, int], list[str]], ...] = (_moments, _annuity, _optimum, _premium)


def lectures(displays: int, *, seed: int = 0) -> str:
    """Worked examples in probability, interest and optimisation, whose lines rest on those before."""
    random = Random(seed)

    def parts() -> Iterator[str]:
        for number in count():
            slip = int(number % SLIP_EVERY == SLIP_EVERY - 1)
            first, *middle, last = _EXAMPLES[number % 4](*random.sample(range(2, 40), 2), slip)
            heading = "\\section{More}\n" * (number % 8 == 0)
            yield from (f"{heading}\\begin{{example}}\n{first}", *middle, f"{last}\n\\end{{example}}")

    return _document(islice(parts(), displays // 4 * 4))
