"""The sum or product that dots stand for."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, pairwise, takewhile
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Integer, Symbol
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from riskderive.formula.errors import refusal
from riskderive.formula.exact import substitute
from riskderive.formula.names import Name
from riskderive.formula.terms import Head
from riskderive.formula.terms import term as named

_K = Dummy("k")
_MAX_TEMPLATES = 24
_NEIGHBOURS = 6
_LARGEST = 1000


class Pattern(NamedTuple):
    """`general` runs from `first` to `last`. `before` and `after` count the written terms in it."""

    general: Expr
    first: Expr
    last: Expr
    before: int
    after: int

    def over(self, index: Symbol) -> tuple[Expr, sympy.Tuple]:
        return self.general.xreplace({_K: index}), sympy.Tuple(index, self.first, self.last)


def _at(general: Expr, value: Expr) -> Expr:
    try:
        return substitute(general, {_K: value})
    except (LimitError, TypeError, ValueError):  # it has no value there, so it is none of the terms
        return sympy.nan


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
    # A name such as b_n, which no declaration has made a term of a sequence, counts nothing.
    sequences = {base.label for base in term.atoms(sympy.IndexedBase)}
    sequences |= {symbol for symbol in term.atoms(Symbol) if "_" in symbol.name}
    symbols = sorted(
        term.atoms(Symbol) & term.free_symbols - sequences,
        key=lambda symbol: (symbol.name not in "nmkNTt", symbol.name),
    )
    inner = {
        call for outer in term.atoms(AppliedUndef) for slot in outer.args for call in slot.atoms(AppliedUndef)
    }
    for symbol in (*sorted(inner or term.atoms(AppliedUndef), key=str)[:2], *symbols):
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


def _through(first: Expr, second: Expr) -> Expr | None:
    """The term whose exponents and slots move in equal steps: `first` at the index 0, and `second` at 1."""
    if first == second:
        return first
    ones, twos = first.as_powers_dict(), second.as_powers_dict()
    calls = {type(base): base for base in twos if isinstance(base, AppliedUndef) and base not in ones}
    general = sympy.S.One
    for base in sorted({*ones, *twos} - {1, *calls.values()}, key=str):
        other = calls.pop(type(base)) if type(base) in calls and base not in twos else base
        moved = base if other == base else base.func(*map(_line, base.args, other.args))
        general *= moved ** _line(ones.get(base, 0), twos.get(other, 0))
    return None if calls or first.is_number else general


def _line(first: Expr, second: Expr) -> Expr:
    return first + _K * (second - first)


def _from_start(near: Sequence[Expr], far: Sequence[Expr]) -> Pattern | None:
    """A pattern taken from the two terms before the dots, as in εₜ + ρ εₜ₋₁ + … + ρᵗ⁻¹ ε₁."""
    general = _through(near[1], near[0]) if len(near) > 1 else None
    if general is None or _run(general, Integer(1), -1, near[:2]) < 2:
        return None
    before = _run(general, Integer(1), -1, near)
    last = _index_of(general, far[0]) if far else sympy.oo
    if last is None or not (far or before > 2 or general.has(AppliedUndef)):
        return None
    shifted = general.xreplace({_K: _K + 2 - before})
    return Pattern(shifted, Integer(0), last + before - 2, before, len(far[:1]))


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
            is_plain = is_indexed or (len(near) == 1 and (start.is_Integer or not general.is_polynomial(_K)))
            if before + after < 3 and not (step == 1 and is_plain and not end.is_zero):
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
        if exactly and ratio**power == reach and power > count:
            return Pattern(general, Integer(0), Integer(power), count, 1)
    return None


@lru_cache(maxsize=1024)
def pattern(before: tuple[Expr, ...], after: tuple[Expr, ...]) -> Pattern | None:
    """The rule that the terms next to the dots follow, if they plainly follow one."""
    near = before[::-1]
    if not near or near[0] in after[:1]:
        return None
    if not after:
        return _endless(near) or _from_start(near, after) or _geometric(near, after)
    found, mirrored = _bridge(near, after), None
    if found is None or found.before + found.after < 3:
        mirrored = _bridge(after, near)
    if mirrored and (found is None or mirrored.before + mirrored.after > found.before + found.after):
        found = mirrored._replace(before=mirrored.after, after=mirrored.before)
    outer = (*near[found.before :][:1], *after[found.after :][:1]) if found else ()
    if (
        found
        and found.before + found.after < 3
        and any(_index_of(found.general, t) is not None for t in outer)
    ):
        found = None  # a term of the same form is out of step, so the step is not 1
    return found or _from_start(near, after) or _geometric(near, after)


def _leaves_out_figures(found: Pattern, before: Sequence[Expr], after: Sequence[Expr]) -> bool:
    """Among worked numbers, some rule will fit the two next to the dots by chance."""
    written = (*before, *after)
    return all(term.is_Rational for term in written) and found.before + found.after < min(len(written), 4)


def filled(
    parts: Sequence[Expr | None],
    position: int,
    repeat: Callable[[Expr, sympy.Tuple], Expr],
    *,
    strict: bool = False,
) -> list[Expr]:
    """Terms or factors, where each None and the neighbours that follow its rule are made one `repeat`."""
    done: list[Expr] = []
    index = 0
    while index < len(parts):
        value = parts[index]
        index += 1
        if value is None:
            after: tuple[Expr, ...] = tuple(takewhile(lambda part: part is not None, parts[index:]))
            found = pattern(tuple(done[-_NEIGHBOURS:]), after[:_NEIGHBOURS]) if after or not strict else None
            if found is None or _leaves_out_figures(found, done, after):
                fix = r"Write the terms out, or use \sum; for a series, give the terms up to its order."
                raise refusal(position, "The rule that the dots stand for cannot be told", fix * strict)
            taken = {symbol.name for part in (*done, *after) for symbol in part.atoms(Symbol)}
            name = next((letter for letter in "kjlmi" if letter not in taken), f"k_{len(taken)}")
            del done[-found.before :]
            value = repeat(*found.over(Symbol(name, integer=True) if strict else named(Head(Name(name)))))
            index += found.after
        done.append(value)
    return done
