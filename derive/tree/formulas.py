"""Every company's payments in a given tree, as formulas in the risk aversions and the original risks."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, islice, pairwise
from typing import Literal

from sympy import QQ, ZZ, Add, Dummy, Eq, Expr, Integer, S, Symbol, linear_eq_to_matrix, ordered, prime
from sympy.polys.matrices import DomainMatrix

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError, InputError, LimitError
from derive.tree import notation
from derive.tree.node import backward, forward, marginal_log_ratio
from derive.tree.notation import Company
from derive.tree.shape import listed, positions, require_tree

__all__ = ["MAX_COMPANIES", "MAX_PROVED", "tree_formulas"]

MAX_COMPANIES = 100
MAX_PROVED = 20

Payments = tuple[dict[str, Expr], dict[str, Expr]]


@dataclass(frozen=True)
class Tree:
    """A tree's symbols. `companies` runs from the lowest level to the top."""

    companies: dict[str, Company]
    reinsurers: Mapping[str, str | None]
    claims: dict[str, Expr]

    @property
    def risks(self) -> list[Symbol]:
        return [claim for claim in self.claims.values() if claim != 0]

    def clients(self, name: str) -> list[str]:
        return [other for other in self.companies if self.reinsurers[other] == name]

    def branch(self, name: str) -> list[str]:
        return [name, *(member for other in self.clients(name) for member in self.branch(other))]

    def aversion(self, name: str) -> Symbol:
        return self.companies[name].aversion

    def gross(self, name: str) -> Expr:
        return self.claims[name] + Add(*(self.companies[other].own("R") for other in self.clients(name)))

    def net(self, name: str) -> Expr:
        return self.gross(name) - (S.Zero if self.reinsurers[name] is None else self.companies[name].own("R"))


def numbered(reinsurers: Mapping[str, str | None], direct: Collection[str] | None) -> Tree:
    names = list(reinsurers)
    if len(names) > MAX_COMPANIES:
        raise LimitError(
            f"{len(names):,} companies are too many for formulas",
            f"Give at most {MAX_COMPANIES}, or ask for the coefficients instead.",
        )
    require_tree(names, positions(names, list(reinsurers.values())))
    direct = set(names) - set(reinsurers.values()) if direct is None else direct
    if not direct or not set(direct) <= set(names):
        raise InputError(
            f"[{listed(list(direct))}] is no choice of companies",
            f"Name one or more of {listed(names)}.",
            "direct",
        )

    def depth(name: str) -> int:
        above = reinsurers[name]
        return 0 if above is None else depth(above) + 1

    levels, counts, companies = max(map(depth, names)) + 1, Counter[int](), {}
    for name in sorted(names, key=depth, reverse=True):
        level = levels - depth(name)
        counts[level] += 1
        companies[name] = Company(str(level), str(counts[level]))
    claims = {name: company.own("X") if name in direct else S.Zero for name, company in companies.items()}
    return Tree(companies, reinsurers, claims)


def _forward(tree: Tree) -> Payments:
    """The general node's results, applied from the leaves up."""
    node, retained, reimbursement = forward(), {}, {}
    gross: dict[str, Expr] = {}
    for name in tree.companies:
        clients = tree.clients(name)
        ratios = {other: tree.aversion(name) / tree.aversion(other) for other in clients}
        values = {
            notation.pool: tree.claims[name] + Add(*(gross[other] for other in clients)),
            notation.clients_ratio: Add(*ratios.values()),
        }
        gross[name] = retained[name] = node["gross"].xreplace(values)
        for other in clients:
            own = values | {notation.ratio: ratios[other], notation.client.own("G"): gross[other]}
            retained[other] = node["retained"].xreplace(own)
            reimbursement[other] = node["reimbursement"].xreplace(own)
    return retained, reimbursement


def _backward(tree: Tree) -> Payments:
    """The general node's results, with its sums written out."""
    node, retained, reimbursement = backward(), {}, {}
    *others, top = tree.companies
    ratios = {name: tree.aversion(top) / tree.aversion(name) for name in tree.companies}
    for name in tree.companies:
        members = tree.branch(name)
        values = {
            notation.total: Add(*tree.claims.values()),
            notation.branch: Add(*(tree.claims[member] for member in members)),
            notation.top_ratio: ratios[name],
            notation.ratio_below: Add(*(ratios[member] for member in members[1:])),
            notation.ratio_below_top: Add(*(ratios[other] for other in others)),
        }
        retained[name] = node["retained_in_ratios"].xreplace(values)
        if name != top:
            reimbursement[name] = node["reimbursement_in_ratios"].xreplace(values)
    return retained, reimbursement


MODELS = {"forward": _forward, "backward": _backward}


def borch_conditions(tree: Tree, model: str) -> dict[str, Eq]:
    """Borch's condition between each company and its reinsurer, straight from the utilities."""
    surplus, exposure = Dummy(real=True), tree.gross if model == "forward" else tree.net
    return {
        name: equation(
            marginal_log_ratio(tree.aversion(above), surplus, exposure(above)),
            marginal_log_ratio(tree.aversion(name), surplus, tree.net(name)),
        )
        for name in tree.companies
        if (above := tree.reinsurers[name]) is not None
    }


def _coordinates(tree: Tree, model: str, symbolic: bool) -> dict[Symbol, Expr]:
    """The aversions in running sums, a change of variables that keeps every pivot to two terms."""
    *_, top = tree.companies
    sums = (Dummy() if symbolic else Integer(prime(number)) for number in count(1))
    if model == "backward":
        names = tree.branch(top)
        pairs = pairwise([S.Zero, *islice(sums, len(names))])
        return {tree.aversion(name): 1 / (new - old) for name, (old, new) in zip(names, pairs, strict=True)}
    values = {tree.aversion(top): next(sums)}
    for name in reversed(tree.companies):
        clients = tree.clients(name)
        for other, (old, new) in zip(clients, pairwise([S.One, *islice(sums, len(clients))]), strict=True):
            values[tree.aversion(other)] = values[tree.aversion(name)] / (new - old)
    return values


def _solved_directly(
    tree: Tree, conditions: dict[str, Eq], unknowns: list[Symbol], values: Mapping[Symbol, Expr]
) -> DomainMatrix:
    """Gaussian elimination on the whole system: each unknown's coefficients on the original risks."""
    columns = [*unknowns, *tree.risks]
    forms = [eq.lhs / tree.aversion(name) - eq.rhs / tree.aversion(name) for name, eq in conditions.items()]
    system = _coefficients(forms, columns, values)
    reduced, pivots = system.to_sparse().rref(method="GJ")
    if pivots != tuple(range(len(unknowns))):
        raise DerivationError("Borch's conditions do not determine the reimbursements")
    return -reduced[:, len(unknowns) :]


def _coefficients(
    forms: Sequence[Expr], columns: Sequence[Symbol], values: Mapping[Symbol, Expr]
) -> DomainMatrix:
    """The matrix of linear `forms`, over the rational functions of the symbols left in `values`."""
    generators = list(ordered({symbol for value in values.values() for symbol in value.free_symbols}))
    field = ZZ.frac_field(*generators) if generators else QQ
    convert, rows = cache(field.from_sympy), []
    for form in forms:
        slopes, constant = linear_eq_to_matrix([form.xreplace(values)], columns)
        if constant[0] != 0:
            raise DerivationError(f"{form} does not vanish with the claims")
        rows.append([convert(slope) for slope in slopes])
    return DomainMatrix(rows, (len(rows), len(columns)), field).to_sparse()


def _direct_payments(
    tree: Tree, conditions: dict[str, Eq], values: Mapping[Symbol, Expr]
) -> dict[Symbol, DomainMatrix]:
    """The coefficients of each reimbursement and net payment in the direct solution."""
    unknowns = [tree.companies[name].own("R") for name in conditions]
    direct = _solved_directly(tree, conditions, unknowns, values)
    nets = _coefficients([tree.net(name) for name in tree.companies], [*unknowns, *tree.risks], values)
    rows = direct.vstack(nets[:, : len(unknowns)] * direct + nets[:, len(unknowns) :])
    payments = [*unknowns, *(company.own("D") for company in tree.companies.values())]
    return {payment: rows[n : n + 1, :] for n, payment in enumerate(payments)}


def _differences(
    tree: Tree, values: Mapping[Symbol, Expr], direct: DomainMatrix, formula: Expr
) -> Iterator[Expr]:
    """What `formula` pays without claims, then its coefficients less those of the `direct` solution."""
    yield formula.xreplace(dict.fromkeys(tree.risks, S.Zero))
    yield from (_coefficients([formula], tree.risks, values) - direct).to_Matrix()


def tree_formulas(
    reinsurers: Mapping[str, str | None],
    model: Literal["forward", "backward"],
    *,
    direct: Collection[str] | None = None,
) -> Derivation:
    """Each company's net payment, `retained.NAME`, and what it receives, `reimbursement.NAME`.

    `reinsurers` maps each company to its reinsurer, and the top to None. `direct` names the companies with
    claims of their own, by default those without clients. The top has the highest level, and companies
    are numbered within a level in the order given.

    The formulas are those of the general node. They are proved equal to a direct solution of all Borch's
    conditions; beyond `MAX_PROVED` companies, that comparison is made in exact arithmetic at one point.

    >>> tree_formulas({"Re": None, "A": "Re"}, "forward")["retained.Re"]
    {}_1X_1/(1 + {}_2a_1/{}_1a_1)
    """
    if model not in ("forward", "backward"):
        raise InputError(f"{model!r} is not a model of a tree", "Use 'forward' or 'backward'.", "model")
    reinsurers = {name: None if above == "" else above for name, above in reinsurers.items()}
    tree = numbered(reinsurers, direct)
    steps = Steps(f"The {model} model of a given tree")
    for name, company in reversed(tree.companies.items()):
        role = "the top" if reinsurers[name] is None else f"a client of {reinsurers[name]}"
        steps.assume(f"{name} is {role}, with risk aversion", company.aversion)
    conditions = borch_conditions(tree, model)
    for name, condition in conditions.items():
        steps.given(f"Borch's condition for {name}", condition.lhs, condition.rhs)

    retained, reimbursement = MODELS[model](tree)
    symbolic = len(tree.companies) <= MAX_PROVED
    values = _coordinates(tree, model, symbolic)
    direct_payments = _direct_payments(tree, conditions, values)
    results = {}
    for key, what, letter, formulas in (
        ("reimbursement", "reimbursement", "R", reimbursement),
        ("retained", "net payment", "D", retained),
    ):
        for name, formula in formulas.items():
            result = results[f"{key}.{name}"] = equation(tree.companies[name].own(letter), formula)
            differences = partial(_differences, tree, values, direct_payments[result.lhs])
            if symbolic:
                steps.check(
                    f"{what} of {name}, equal to the direct solution",
                    result,
                    differences,
                    via=tree.net(name) if letter == "D" else None,
                )
            elif any(differences(formula)):
                raise DerivationError("the general node's formulas differ from the direct solution")
            else:
                steps.derive(f"{what} of {name}, from the general node", result.lhs, result.rhs)
    return steps.conclude(**results)


_EXAMPLE = {"Top": None, "Re": "Top", "A": "Re", "B": "Re", "C": "Top"}


@cache
def forward_example() -> Derivation:
    """The forward model of a ragged tree of five companies, proved against a direct solution."""
    return tree_formulas(_EXAMPLE, "forward")


@cache
def backward_example() -> Derivation:
    """The backward model of a ragged tree of five companies, proved against a direct solution."""
    return tree_formulas(_EXAMPLE, "backward")
