"""`model = "market"`, in symbols."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, StrictInt
from sympy import Expr, Matrix, Symbol, sqrt

from derive.bargaining.own_exponential import exponential_bargains
from derive.bargaining.own_quadratic import quadratic_bargains
from derive.borch.implicit import implicit_treaty
from derive.borch.own import Exchange, Party, closed_treaty
from derive.errors import InputError, ModelError
from derive.own.claims import Claims
from derive.own.work import Work, subscripts
from derive.utilities import NAMED, Utility, logarithmic
from riskderive.files.schema import Rows
from riskderive.files.wording import closest
from riskderive.models import market
from riskderive.symbolic.claims import ClaimsRow
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Plan, SymbolicModel, correlations


class CompanyRow(ClaimsRow):
    funds: Amount | None = None
    weight: Amount | None = None
    utility: str | None = None
    risk_aversion: Amount | None = None

    @property
    def place(self) -> str:
        return f"company {self.name}"

    def own_utility(self, reader: Reader, default: str | None, x: Symbol) -> Utility:
        text, place = (self.utility or default or "").strip(), f"{self.place}, utility"
        names = (*NAMED, "logarithmic")
        if not text or (text not in names and text.isalpha() and closest(text, names)):
            cause = f"{text!r} is not a utility" if text else "it is missing"
            raise InputError(cause, f"Use {', '.join(names)} or a formula in x.", place)
        if text in NAMED:
            return Utility(
                x, NAMED[text](reader.positive(self.risk_aversion, f"{self.place}, risk_aversion"))(x)
            )
        if self.risk_aversion is not None:
            raise InputError(
                f"a risk_aversion goes with {', '.join(NAMED)} utility, and with no other",
                "Remove it.",
                self.place,
            )
        return Utility(x, logarithmic()(x) if text == "logarithmic" else reader.function_of(text, place, x))


class Model(SymbolicModel):
    solved = market.Model
    subject = "The treaty of a given market"

    companies: Rows[CompanyRow]
    utility: str | None = None
    correlation: Amount | tuple[tuple[Amount, ...], ...] | None = None
    order: Annotated[StrictInt, Field(ge=1, le=4)] = 2

    def read(self, reader: Reader) -> Plan:
        rows = self.companies
        if len(rows) < 2:
            raise InputError("a treaty needs two companies", "Add another.", "companies")
        x = reader.variable("x", "a company's wealth")
        reader.variable("z", "the total claims")
        utilities = [row.own_utility(reader, self.utility, x) for row in rows]
        funds = [
            None if row.funds is None else reader.amount(row.funds, f"{row.place}, funds") for row in rows
        ]
        weights = [
            None if row.weight is None else reader.positive(row.weight, f"{row.place}, weight")
            for row in rows
        ]
        claims = [_claims(row, reader) for row in rows]
        dependence = correlations(reader, self.correlation, len(rows), "correlation")

        def plan(work: Work) -> None:
            marks = subscripts([row.name for row in rows])
            parties = [
                Party(
                    name,
                    mark,
                    work.symbol(f"S_{mark}") if own_funds is None else own_funds,
                    work.symbol(f"k_{mark}", positive=True) if weight is None else weight,
                    utility,
                    work.symbol(f"y_{mark}"),
                )
                for (name, mark), own_funds, weight, utility in zip(
                    marks.items(), funds, weights, utilities, strict=True
                )
            ]
            exchange = Exchange(work, parties)
            if not closed_treaty(exchange):
                implicit_treaty(exchange, self.order)
            _bargains(exchange, rows, claims, dependence)

        return plan


def _claims(row: CompanyRow, reader: Reader) -> Claims | None:
    """Its claims, if it gives any. Without a law only their first two moments have a meaning."""
    if (row.law, row.cumulant, row.mean, row.variance) == (None, None, None, None):
        return None
    return (row if row.law or row.cumulant else row.model_copy(update={"law": "normal"})).by_cumulant(
        reader, row.place
    )


def _bargains(
    exchange: Exchange, rows: Sequence[CompanyRow], given: Sequence[Claims | None], dependence: Matrix
) -> None:
    work, parties = exchange.work, exchange.parties
    slopes = {
        None if party in exchange.neutral else exchange.domains[party].tolerance.diff(party.utility.wealth)
        for party in parties
    }
    claims = {party: each for party, each in zip(parties, given, strict=True) if each}
    if slopes not in ({-1}, {0}):
        return
    if len(claims) < len(parties) or (slopes == {0} and not all(row.law or row.cumulant for row in rows)):
        needed = "law, mean and variance" if slopes == {0} else "mean and variance"
        work.note(f"For Nash's solution and the weighted Shapley value, give every company its {needed}.")
    elif slopes == {0}:
        if dependence != Matrix.eye(len(parties)):
            raise ModelError("exponential utility needs independent claims", "Remove it.", "correlation")
        exponential_bargains(exchange, claims)
    else:

        def covariance(one: Party, other: Party) -> Expr:
            if one == other:
                return claims[one].moment(2)
            return dependence[parties.index(one), parties.index(other)] * sqrt(
                claims[one].moment(2) * claims[other].moment(2)
            )

        quadratic_bargains(exchange, {party: claims[party].moment(1) for party in parties}, covariance)
