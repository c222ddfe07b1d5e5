"""Which symbols are random. Where the document does not say, the way it writes them decides."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from sympy import Basic, Expr, Integral, Product, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, head_of, term

Kin = tuple[Name, bool]
"""What X, X₁ and Xᵢ have in common: the name without its indices, and whether it takes a bracket."""

BINDERS = (Sum, Product, Integral)
_HIDDEN = "core"
_USUAL = {*"XYZWUV", "epsilon", "varepsilon", "xi", "Theta", "Lambda"}
_PARAMETERS = {"mu", "sigma", "alpha", "beta", "lambda", "rho", "kappa"}
_CAPITALS = {"Theta", "Lambda", "Pi", "Delta", "Xi", "Psi"}
_FILTRATION = Head(Name("F", ("cal",), sub=SLOT))


def is_atom(node: Basic) -> bool:
    return isinstance(node, Symbol | AppliedUndef)


def name_of(atom: Expr) -> Name:
    head = head_of(atom)
    return head.name if head else Name(atom.name)


@lru_cache(maxsize=8192)
def kin(atom: Expr) -> Kin:
    head, name = head_of(atom), name_of(atom)
    sub = name.sub if name.sub.strip(f"{SLOT},:") else ""
    return replace(name, sub=sub, left_sup=name.left_sup.removesuffix(_HIDDEN)), bool(head and head.call)


def bare(atom: Expr) -> Expr:
    """X for Xᵢ."""
    name, called = kin(atom)
    return atom if called or SLOT in str(name) else term(Head(name))


def hidden(atom: Expr) -> Expr:
    """A variable of which `atom` is a function, as a lognormal one is of a normal one."""
    head = head_of(atom) or Head(name_of(atom))
    return term(replace(head, name=replace(head.name, left_sup=head.name.left_sup + _HIDDEN)), *atom.args)


def filtration(time: Expr) -> Expr:
    return term(_FILTRATION, time)


def is_filtration(node: Expr) -> bool:
    return isinstance(node, AppliedUndef) and head_of(node) == _FILTRATION


def is_capital(atom: Expr) -> bool:
    stem = name_of(atom).stem
    return stem in _CAPITALS or (stem[0].isupper() and stem not in ("Gamma", "Phi"))


def atoms_of(node: Basic, bound: frozenset[Expr] = frozenset()) -> Iterator[Expr]:
    """The free symbols and terms of a formula, and of the brackets of its terms, but not their indices."""
    if isinstance(node, BINDERS):
        bound |= set(node.variables)
    if is_atom(node) and node not in bound:
        yield node
    if isinstance(node, AppliedUndef):
        head = head_of(node)
        count = head.call.count(SLOT) if head else len(node.args)
        indices, inside = node.args[: len(node.args) - count], node.args[len(node.args) - count :]
        inside += tuple(index for index in indices if is_atom(index) and name_of(index).stem in ("N", "tau"))
    else:
        inside = node.args
    for part in inside:
        yield from atoms_of(part, bound)


class Randomness:
    """Sorts symbols into random and fixed. A decision, once taken, stands for every later formula."""

    def __init__(self, random: Iterable[Expr], fixed: Iterable[Expr]) -> None:
        self._atoms: dict[Expr, bool] = dict.fromkeys(fixed, False)
        self._kins: dict[Kin, bool] = {self._key(atom): False for atom in self._atoms if not _is_start(atom)}
        self._found: dict[Basic, frozenset[Expr]] = {}
        self.guessed = False
        for atom in random:
            if atom not in self._atoms:
                self.decide(atom, True)

    @staticmethod
    @lru_cache(maxsize=8192)
    def _key(atom: Expr) -> Kin:
        # x is a threshold where xₜ is random, while X and Xᵢ go together.
        name, called = kin(atom)
        return (name if is_capital(atom) or not atom.args else replace(name, sub=name.sub + SLOT)), called

    def decision(self, atom: Expr) -> bool | None:
        if atom in self._atoms:
            return self._atoms[atom]
        if is_filtration(atom):
            return True
        return False if _is_start(atom) else self._kins.get(self._key(atom))

    def decide(self, atom: Expr, random: bool) -> None:
        was_random, self._atoms[atom] = self.decision(atom), random
        if not _is_start(atom):
            self._kins.setdefault(self._key(atom), random)
        if random and not was_random:
            self._found.clear()

    def learn(self, body: Expr, outside: frozenset[Expr], time: Expr | None = None) -> None:
        """Decide the symbols under an expectation, given those that its line has `outside` of any."""
        atoms = list(dict.fromkeys(atoms_of(body)))
        if time is not None:
            for atom in atoms:
                later = any((slot - time).is_positive for slot in atom.args if slot.has(time) or time == 0)
                if later and atom not in outside and atom not in self._atoms:
                    self.decide(atom, True)
        open_ = [atom for atom in atoms if self.decision(atom) is None]
        if not open_:
            return
        seen = {self._key(atom) for atom in outside}
        inner = [atom for atom in open_ if self._key(atom) not in seen and not _is_call(atom)]
        chosen = [atom for atom in inner if _looks_random(atom)]
        if not chosen and not any(self.decision(atom) for atom in atoms):
            chosen = (
                [atom for atom in inner if is_capital(atom)]
                or [atom for atom in open_ if _looks_random(atom) and not _is_call(atom)]
                or inner
                or [atom for atom in open_ if atom.args or is_capital(atom)]
            )
        for atom in open_:
            self.guessed |= atom not in chosen and (is_capital(atom) or bool(atom.args))
            self.decide(atom, atom in chosen)

    def variables(self, node: Basic) -> frozenset[Expr]:
        """The random symbols and terms in a formula."""
        if node not in self._found:
            found = frozenset().union(*map(self.variables, node.args))
            self._found[node] = found | {node} if is_atom(node) and self.decision(node) else found
        return self._found[node]


def _is_start(atom: Expr) -> bool:
    return bool(atom.args == (0,))


def _is_call(atom: Expr) -> bool:
    return kin(atom)[1]


def _looks_random(atom: Expr) -> bool:
    name = name_of(atom)
    indexed = any(not slot.is_number for slot in atom.args) or (bool(atom.args) and is_capital(atom))
    is_marked = "hat" in name.marks or "tilde" in name.marks
    return name.stem in _USUAL or is_marked or (indexed and name.stem not in _PARAMETERS)
