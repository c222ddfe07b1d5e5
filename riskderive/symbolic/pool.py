"""`model = "pool"`, in symbols."""

from functools import partial

from derive.errors import InputError, LimitError
from derive.own.claims import Claims
from derive.pool.own import Insurer, own_pool
from riskderive.files.schema import Rows
from riskderive.models import pool
from riskderive.symbolic.claims import ClaimsRow
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Plan, SymbolicModel

MAX_SAMPLE = 100


class MemberRow(ClaimsRow):
    reserve: Amount
    claims: tuple[Amount, ...] | None = None

    def member(self, reader: Reader) -> Insurer:
        place = f"member {self.name}"
        reserve = reader.positive(self.reserve, f"{place}, reserve")
        if self.claims is None:
            return Insurer(self.name, reserve, self.by_cumulant(reader, place))
        if not self.claims or (self.law, self.mean, self.variance, self.cumulant) != (None, None, None, None):
            raise InputError(
                "its claims are not given in just one way", "Give a law, a cumulant or a sample.", place
            )
        if len(self.claims) > MAX_SAMPLE:
            raise LimitError(f"a formula holds at most {MAX_SAMPLE} claims", "Give a law instead.", place)
        return Insurer(
            self.name,
            reserve,
            Claims.of_sample([reader.amount(each, f"{place}, claims") for each in self.claims]),
        )


class Model(SymbolicModel):
    solved = pool.Model
    subject = "The payments of a given pool"

    ruin_probability: Amount
    members: Rows[MemberRow]

    def read(self, reader: Reader) -> Plan:
        ruin = reader.positive(self.ruin_probability, "ruin_probability")
        return partial(own_pool, members=[row.member(reader) for row in self.members], ruin=ruin)
