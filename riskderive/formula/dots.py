"""The sum or product that dots stand for."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, pairwise
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Integer, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.limits import substitute

_K = Dummy("k")
_MAX_TEMPLATES = 24
_LARGEST = 1000


class Pattern(NamedTuple):
    """`general` runs from `first` to `last`. It takes in `before` terms before the dots, and `after` after."""

    general: Expr
    first: Expr
    last: Expr
    before: int
    after: int

    def over(self, index: Symbol) -> tuple[Expr, sympy.Tuple]:
        return self.general.xreplace({_K: index}), sympy.Tuple(index, self.first, self.last)


def _at(general: Expr, value: Expr) -> Expr:
    return substitute(general, {_K: value})


def _with_some(node: Expr, leaf: Expr, chosen: Sequence[int], seen: list[int]) -> Expr:
    """Put the index in place of the chosen occurrences of a leaf."""
    if node == leaf:
        seen.append(len(seen))
        return _K if seen[-1] in chosen else node
    return (
        node.func(*(_with_some(part, leaf, chosen, seen) for part in node.args)) if node.has(leaf) else node
    )


def _templates(term: Expr) -> Iterator[tuple[Expr, Expr]]:
    """General terms that this one may be a case of, each with the index that gives it."""
    symbols = sorted(term.free_symbols, key=lambda symbol: (symbol.name not in "nmkNTt", symbol.name))
    for symbol in symbols:
        yield term.xreplace({symbol: _K}), symbol
    wholes = sorted((n for n in term.atoms(Integer) if n != -1 and abs(n) < _LARGEST), key=lambda n: -abs(n))
    if len(wholes) > 1:
        yield (
            term.xreplace({n: n + (_K - abs(wholes[0])) * (-1 if n < 0 else 1) for n in wholes}),
            abs(wholes[0]),
        )
    coefficient, rest = term.as_coeff_Mul()
    for whole in wholes:
        index, size = (-_K if whole < 0 else _K), abs(whole)
        yield term.xreplace({whole: index}), size
        if coefficient.is_Rational and coefficient.q > 1 and 0 < size < 20:
            for divisor in (sympy.factorial(_K), _K):
                if _at(divisor, size) == coefficient.q:
                    yield coefficient.p * rest.xreplace({whole: index}) / divisor, size
    if coefficient.is_Rational and coefficient.q > 1 and rest == 1:
        yield coefficient.p / _K, Integer(coefficient.q)
    for leaf in symbols:
        count = term.count(leaf)
        for size in range(1, count if count < 5 else 0):
            for chosen in combinations(range(count), size):
                yield _with_some(term, leaf, chosen, []), leaf


def _index_of(general: Expr, term: Expr) -> Expr | None:
    parts = [
        part for part in term.atoms(Integer, Symbol, sympy.Add) if not part.is_Integer or abs(part) < _LARGEST
    ]
    near = [part + shift for part in sorted(parts, key=str)[:6] for shift in (0, 1, -1)]
    tried = dict.fromkeys([*map(Integer, (1, 2, 0, 3)), *near])
    return next((index for index in tried if _at(general, index) == term), None)


def _run(general: Expr, index: Expr, step: int, terms: Sequence[Expr]) -> int:
    """How many of the terms are the general one at this index and onwards."""
    misfits = (at for at, term in enumerate(terms) if _at(general, index + step * at) != term)
    return next(misfits, len(terms))


def _bridge(near: Sequence[Expr], far: Sequence[Expr]) -> Pattern | None:
    """A pattern taken from the far side's first term. Both sides are listed from the dots outwards."""
    best = None
    for general, end in islice(_templates(far[0]), _MAX_TEMPLATES):
        start = _index_of(general, near[0])
        if start is None or start == end:
            continue
        gap = end - start
        for step in (1, -1) if not gap.is_Integer else (1 if gap > 0 else -1,):
            before, after = _run(general, start, -step, near), _run(general, end, step, far)
            is_indexed = any(part.has(_K) for part in general.atoms(AppliedUndef, sympy.Indexed))
            if before + after < 3 and not (step == 1 and (is_indexed or len(near) == 1) and not end.is_zero):
                continue
            ends = (start - step * (before - 1), end + step * (after - 1))[::step]
            if best is None or before + after > best.before + best.after:
                best = Pattern(general, ends[0], ends[1], before, after)
        if best and best.before == len(near):
            break
    return best


def _endless(near: Sequence[Expr]) -> Pattern | None:
    for general, end in islice(_templates(near[0]), _MAX_TEMPLATES):
        count = _run(general, end, -1, near) if end.is_Integer else 0
        is_indexed = any(part.has(_K) for part in general.atoms(AppliedUndef, sympy.Indexed))
        if count >= 3 or (count == 2 and (is_indexed or len(near) == 2) and not near[0].is_number):
            return Pattern(general, end - count + 1, sympy.oo, count, 0)
    return None


def _geometric(near: Sequence[Expr], far: Sequence[Expr]) -> Pattern | None:
    """For numbers that have been worked out, such as 1.05 + 1.05² + …, and for alternating signs."""
    if len(near) < 2 or 0 in near or near[0] == near[1]:
        return None
    ratio = near[0] / near[1]
    count = 1 + next((at for at, (a, b) in enumerate(pairwise(near)) if a != b * ratio), len(near) - 1)
    general = near[count - 1] * ratio**_K
    if not far:
        return Pattern(general, Integer(0), sympy.oo, count, 0) if count > 2 else None
    reach = far[0] / near[count - 1]
    if ratio.is_Rational and reach.is_Rational:
        base, target = max(abs(ratio.p), ratio.q), max(abs(reach.p), reach.q)
        power, exactly = sympy.integer_log(target, base) if base > 1 else (0, False)
        if exactly and ratio**power == reach:
            return Pattern(general, Integer(0), Integer(power), count, 1)
    return None


@lru_cache(maxsize=1024)
def pattern(before: tuple[Expr, ...], after: tuple[Expr, ...]) -> Pattern | None:
    """The rule that the terms next to the dots follow, if they plainly follow one."""
    near = before[::-1]
    if not near:
        return None
    if not after:
        return _endless(near) or _geometric(near, after)
    found, mirrored = _bridge(near, after), None
    if found is None or found.before + found.after < 3:
        mirrored = _bridge(after, near)
    if mirrored and (found is None or mirrored.before + mirrored.after > found.before + found.after):
        return mirrored._replace(before=mirrored.after, after=mirrored.before)
    return found or _geometric(near, after)


def fresh_index(*terms: Expr) -> str:
    taken = {symbol.name for term in terms for symbol in term.atoms(Symbol)}
    return next((name for name in "kjlmi" if name not in taken), f"k_{len(taken)}")
