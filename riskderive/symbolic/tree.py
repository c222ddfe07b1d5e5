"""`model = "tree"`, in symbols."""

from typing import Any

from derive.own.work import Work, subscripts
from derive.tree.own import own_tree
from numeric.headings import tidy
from riskderive.files.schema import Name, Rows, Scenarios, Schema
from riskderive.models import tree
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Plan, SymbolicModel


class CompanyRow(Schema):
    name: Name
    risk_aversion: Amount
    reinsurer: str | int = ""
    claim: Amount | None = None
    # These only show that it has business of its own.
    law: Any = None
    mean: Any = None
    variance: Any = None


class Model(SymbolicModel):
    solved = tree.Model
    subject = "The payments in a given tree"

    companies: Rows[CompanyRow]
    scenarios: Scenarios | None = None

    def read(self, reader: Reader) -> Plan:
        rows = {row.name: row for row in self.companies}
        reinsurers = {name: tidy(str(row.reinsurer)) or None for name, row in rows.items()}
        aversions = {
            name: reader.positive(row.risk_aversion, f"company {name}, risk_aversion")
            for name, row in rows.items()
        }
        claims = {
            name: reader.amount(row.claim, f"company {name}, claim")
            for name, row in rows.items()
            if row.claim is not None
        }
        direct = {name for name, row in rows.items() if row.law or name not in reinsurers.values()}
        if self.scenarios:
            direct |= set(self.scenarios.load(exact=False, names=list(rows)).names)

        def plan(work: Work) -> None:
            unknown = {
                name: work.symbol(f"X_{mark}")
                for name, mark in subscripts(list(rows)).items()
                if name in direct
            }
            own_tree(work, reinsurers, aversions, unknown | claims)

        return plan
