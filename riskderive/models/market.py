"""`model = "market"`: insurers who exchange risks, and the treaty that they agree on."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from sympy import Expr, Rational, Symbol

from derive import laws, utilities
from derive.errors import InputError, at_place
from derive.utilities import Utility
from numeric.market import Company, solve_market, solve_scenario_market
from numeric.market.pieces import x
from numeric.market.scenarios import MAX_CELLS_WITH_DIGITS
from numeric.solution import Solution
from riskderive.files.schema import Name, NonNegative, Number, Positive, Rows, Scenarios, Schema
from riskderive.files.wording import closest
from riskderive.models import ModelFile

_NAMED = (*utilities.NAMED, "logarithmic")


def _formula(text: str, variable: Symbol, place: str) -> Expr:
    from riskderive.formula.reader import read_function  # the reader is slow to import

    with at_place(place):
        return read_function(text, [variable])


class CompanyRow(Schema):
    name: Name
    funds: Number
    risk_aversion: Positive | None = None
    mean: Number | None = None
    variance: NonNegative | None = None
    law: laws.Law | None = None
    cumulant: str | None = None
    utility: str | None = None
    weight: Positive | None = None

    def company(self) -> Company:
        if self.utility is not None:
            raise InputError(
                "a utility of its own needs a table of claims", "Add `scenarios`, or remove it.", self.name
            )
        if self.risk_aversion is None:
            raise InputError("its risk_aversion is missing", "Add it.", self.name)
        moments: dict[str, Any] = {"mean": self.mean, "variance": self.variance, "law": self.law}
        if self.cumulant is not None:
            moments["cumulant"] = _formula(self.cumulant, laws.theta, f"{self.name}, cumulant")
        return Company(self.name, funds=self.funds, risk_aversion=self.risk_aversion, **moments)

    def own_utility(self, default: str | None) -> Utility | Expr:
        """Its utility, where the claims are scenarios."""
        for key in ("mean", "variance", "law", "cumulant"):
            if getattr(self, key) is not None:
                raise InputError("the scenarios already give its claims", "Remove it.", f"{self.name}, {key}")
        text, place = (self.utility or default or "").strip(), f"{self.name}, utility"
        if not text or (text not in _NAMED and closest(text, _NAMED)):
            raise InputError(
                f"{text!r} is not a utility" if text else "it is missing",
                f"Use {', '.join(_NAMED)} or a formula in x.",
                place,
            )
        if (text in utilities.NAMED) != (self.risk_aversion is not None):
            raise InputError(
                f"a risk_aversion goes with {', '.join(utilities.NAMED)} utility, and with no other",
                "Add it." if self.risk_aversion is None else "Remove it.",
                self.name,
            )
        if text in utilities.NAMED:
            return utilities.NAMED[text](Rational(self.risk_aversion))
        return utilities.logarithmic() if text == "logarithmic" else _formula(text, x, place)


class Model(ModelFile):
    companies: Rows[CompanyRow]
    utility: str | None = None
    solutions: tuple[str, ...] | None = None
    correlation: Number | tuple[tuple[Number, ...], ...] | None = None
    scenarios: Scenarios | None = None

    @property
    def weights(self) -> list[Fraction] | None:
        given = [row.weight for row in self.companies if row.weight is not None]
        missing = [row.name for row in self.companies if row.weight is None]
        if given and missing:
            raise InputError("its weight is missing", "Give every company a weight, or none.", missing[0])
        return given or None

    def _solve(self, digits: int | None) -> Solution:
        if self.scenarios is not None:
            return self._solve_on(self.scenarios, digits)
        if self.utility not in ("quadratic", "exponential"):
            raise InputError(
                "the key is missing" if self.utility is None else f"{self.utility!r} has no closed form",
                "Use quadratic or exponential. Any other utility needs a table of `scenarios`.",
                "utility",
            )
        return solve_market(
            [row.company() for row in self.companies],
            utility="quadratic" if self.utility == "quadratic" else "exponential",
            weights=self.weights,
            correlation=self.correlation,
            solutions=self.solutions,
            digits=digits,
        )

    def scenario_arguments(self, scenarios: Scenarios, exact: bool) -> tuple[dict[str, Any], tuple[str, ...]]:
        """The market as `solve_scenario_market` takes it, and the table's notes."""
        if self.correlation is not None:
            raise InputError("the scenarios already give the dependence", "Remove it.", "correlation")
        names = [row.name for row in self.companies]
        table = scenarios.load(exact=exact, names=names)
        if not exact and table.values.size <= MAX_CELLS_WITH_DIGITS:
            table = scenarios.load(exact=True, names=names)  # in case double precision is not enough
        if odd := sorted(set(names) ^ set(table.names)):
            raise InputError(
                f"{odd[0]!r} is a company or a column of claims, but not both",
                "Head each column with a company's name.",
                "scenarios",
            )
        arguments = {
            "claims": table.values[:, [table.names.index(name) for name in names]],
            "names": names,
            "funds": [row.funds for row in self.companies],
            "utilities": [row.own_utility(self.utility) for row in self.companies],
            "probabilities": table.probabilities,
        }
        return arguments, table.notes

    def _solve_on(self, scenarios: Scenarios, digits: int | None) -> Solution:
        arguments, notes = self.scenario_arguments(scenarios, exact=digits is not None)
        solution = solve_scenario_market(
            **arguments, weights=self.weights, solutions=self.solutions, digits=digits
        )
        return replace(solution, notes=(*notes, *solution.notes))
