"""The columns that give a company's or a member's claims."""

from sympy import S

from derive import laws
from derive.errors import InputError, ModelError
from derive.own.claims import Claims
from riskderive.files.schema import Name, Schema
from riskderive.symbolic.reading import Amount, Reader

__all__ = ["ClaimsRow"]


class ClaimsRow(Schema):
    name: Name
    law: laws.Law | None = None
    mean: Amount | None = None
    variance: Amount | None = None
    cumulant: str | None = None

    def by_cumulant(self, reader: Reader, place: str) -> Claims:
        if self.cumulant is None:
            if self.law is None:
                raise InputError(
                    "the law of its claims is missing", "Add law, mean and variance, or a cumulant.", place
                )
            read_mean = reader.amount if self.law == "normal" else reader.positive
            variance = reader.positive(self.variance, f"{place}, variance", or_zero=True)
            return Claims.of_law(self.law, read_mean(self.mean, f"{place}, mean"), variance)
        if (self.law, self.mean, self.variance) != (None, None, None):
            raise InputError("a cumulant already gives its claims", "Remove law, mean and variance.", place)
        theta = reader.variable("theta", "the argument of a cumulant function")
        cumulant = reader.function_of(self.cumulant, f"{place}, cumulant", theta).xreplace(
            {theta: laws.theta}
        )
        if cumulant.subs(laws.theta, 0).simplify() not in (0, S.NaN):
            raise ModelError("it is not 0 at theta = 0", "Give log E[exp(theta X)].", f"{place}, cumulant")
        return Claims(cumulant)
