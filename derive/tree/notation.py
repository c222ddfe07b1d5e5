"""The paper's notation, for client j on level ℓ and its reinsurer i on level ℓ + 1.

A left subscript is a level, and a right one a company on it. A dot sums over the companies of that level
that lie under the one named by the two superscripts.
"""

from dataclasses import dataclass

from sympy import Expr, Symbol


def scripted(letter: str, level: str, company: str) -> str:
    """The name of `letter` for one company.

    >>> scripted("a", "2", "10")
    '{}_2a_{10}'
    """
    level, company = (script if len(script) == 1 else f"{{{script}}}" for script in (level, company))
    return f"{{}}_{level}{letter}_{company}"


@dataclass(frozen=True)
class Company:
    """The symbols of one company."""

    level: str
    index: str
    clients_level: str = ""

    def own(self, letter: str) -> Symbol:
        return Symbol(scripted(letter, self.level, self.index), real=True)

    def of_clients(self, letter: str) -> Symbol:
        """The sum of `letter` over its clients."""
        return Symbol(f"{{}}_{{{self.clients_level}}}^{{{self.level}}}{letter}_{{.}}^{self.index}", real=True)

    @property
    def aversion(self) -> Symbol:
        return Symbol(scripted("a", self.level, self.index), positive=True)

    @property
    def gross(self) -> Expr:
        """What it pays before its own reinsurance: its direct claims, and its clients' reimbursements."""
        return self.own("X") + self.of_clients("R")

    @property
    def net(self) -> Expr:
        return self.gross - self.own("R")


client = Company(r"\ell", "j", r"\ell-1")
reinsurer = Company(r"\ell+1", "i", r"\ell")

# The forward model
ratio = Symbol(r"{}_{\ell}^{\ell+1}p_j^i", positive=True)
clients_ratio = reinsurer.of_clients("p")
pool = reinsurer.own("S")

# The backward model
total = Symbol("X", real=True)
branch = Symbol(r"{}^{\ell}X_{.}^j", real=True)
top_aversion = Symbol("{}_na", positive=True)
top_ratio = Symbol(r"{}_{\ell}^np_j", positive=True)
ratio_below = Symbol(r"{}_{\ell}p_j^{+}", nonnegative=True)
ratio_below_top = Symbol("{}_np^{+}", nonnegative=True)
