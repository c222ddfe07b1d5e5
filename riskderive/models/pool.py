"""`model = "pool"`: insurers who merge their reserves and their risks."""

from typing import Annotated, Any

from pydantic import Field, StrictInt, field_validator
from sympy import Expr

from derive.errors import InputError, at_place
from derive.laws import Law
from derive.pool.payment import theta
from numeric.arithmetic import Array
from numeric.pool import Member, solve_pool
from numeric.pool.members import require_light_tail
from numeric.solution import Solution
from riskderive.files.schema import Name, NonNegative, Number, Positive, Rows, Scenarios, Schema
from riskderive.models import ModelFile


class MemberRow(Schema):
    name: Name
    reserve: Positive
    law: Law | None = None
    mean: Number | None = None
    variance: NonNegative | None = None
    cumulant: str | None = None
    claims: tuple[Number, ...] | Scenarios | None = None

    @field_validator("law", mode="before")
    @classmethod
    def _has_a_bound(cls, law: object) -> object:
        require_light_tail(law)
        return law

    def member(self, exact: bool) -> Member:
        with at_place(f"member {self.name!r}"):
            cumulant, claims = self._formula(), self._sample(exact)
        moments: dict[str, Any] = {"law": self.law, "mean": self.mean, "variance": self.variance}
        return Member(self.name, self.reserve, **moments, cumulant=cumulant, claims=claims)

    def _formula(self) -> Expr | None:
        if self.cumulant is None:
            return None
        from riskderive.formula.reader import read_function  # the reader is slow to import

        with at_place("cumulant"):
            return read_function(self.cumulant, [theta])

    def _sample(self, exact: bool) -> Array | tuple[Number, ...] | None:
        if not isinstance(self.claims, Scenarios):
            return self.claims
        headings, place = [self.name, "claims"], self.claims.place
        table = self.claims.load(exact=exact, only=headings)
        if table.probabilities is not None:
            raise InputError("a sample's claims are equally likely", "Remove the probabilities.", place)
        for heading in headings:
            if heading in table.names:
                return table.values[:, table.names.index(heading)]
        setting = self.claims.option(select={"claims": table.names[0]})
        raise InputError(
            "no column holds the sample", f"Head it 'claims' or {self.name!r}, or write {setting}.", place
        )


class Model(ModelFile):
    ruin_probability: Number
    members: Rows[MemberRow]
    order: tuple[Name, ...] | None = None
    permutations: Annotated[StrictInt, Field(ge=1)] | None = None
    seed: Annotated[StrictInt, Field(ge=0)] = 0

    def _solve(self, digits: int | None) -> Solution:
        return solve_pool(
            [row.member(exact=digits is not None) for row in self.members],
            ruin_probability=self.ruin_probability,
            order=self.order,
            permutations=self.permutations,
            seed=self.seed,
            digits=digits,
        )
