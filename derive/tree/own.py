"""Every company's payments in a user's tree, in that model's own symbols."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, S, Symbol

from derive.algebra import equation
from derive.own.work import Work, subscripts
from derive.proof import equals
from derive.tree.formulas import MODELS, Tree, borch_conditions, numbered
from derive.tree.notation import Company

__all__ = ["own_tree"]


@dataclass(frozen=True)
class _Named(Company):
    """A company whose symbols carry its name, and a mark for the model."""

    work: Work | None = None
    own_aversion: Expr = S.One

    def own(self, letter: str) -> Symbol:
        assert self.work
        return self.work.symbol(f"{letter}{self.level}_{self.index}")

    @property
    def aversion(self) -> Expr:
        return self.own_aversion


def own_tree(
    work: Work,
    reinsurers: Mapping[str, str | None],
    aversions: Mapping[str, Expr],
    claims: Mapping[str, Expr],
) -> None:
    """Record `MODEL_reimbursement_NAME` and the net payment `MODEL_retained_NAME`, forward and backward."""
    order, marks = list(numbered(reinsurers, list(reinsurers)).companies), subscripts(list(reinsurers))
    work.assume("exponential utilities; a star marks the backward model")
    for name in reversed(order):
        role = "the top" if reinsurers[name] is None else f"a client of {reinsurers[name]}"
        work.assume(f"that {name} is {role}")
    for model, payments in MODELS.items():
        star = "star" * (model == "backward")
        companies: dict[str, Company] = {
            name: _Named(star, marks[name], "", work, aversions[name]) for name in order
        }
        tree = Tree(companies, reinsurers, {name: claims.get(name, S.Zero) for name in order})
        conditions = borch_conditions(tree, model)
        for name, condition in conditions.items():
            work.given(f"Borch's condition for {name}, {model}", condition.lhs, condition.rhs)
        retained, reimbursement = payments(tree)
        covers = {companies[name].own("R"): formula for name, formula in reimbursement.items()}
        for name, condition in conditions.items():
            cover, gap = companies[name].own("R"), condition.lhs - condition.rhs
            work.put_back(
                f"reimbursement of {name}, {model}",
                cover,
                covers[cover],
                lambda value, cover=cover, gap=gap, covers=covers: [gap.xreplace(covers | {cover: value})],
            )
        for name in conditions:
            work.result(f"{model}_reimbursement_{name}", companies[name].own("R"), reimbursement[name])
        for name in order:
            net, left = tree.net(name), companies[name].own("D")
            work.state(f"what {name} pays and receives, {model}", equation(left, net))
            work.put_back(
                f"net payment of {name}, {model}",
                left,
                retained[name],
                equals(net.xreplace(covers)),
            )
            work.result(f"{model}_retained_{name}", left, retained[name])
