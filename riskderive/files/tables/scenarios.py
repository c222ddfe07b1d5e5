"""Scenario tables: a row for each scenario, a column for each agent, and perhaps probabilities."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.headings import is_total, key_of
from riskderive.files.fields import Name
from riskderive.files.tables.read import counts_up, read_table
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.wording import closest, quoted, suggestion

_PROBABILITY = "probability"
_SUM_TOLERANCE = 1e-9
_LABEL = re.compile(
    r"(scenario|scen|sim|simulation|trial|iteration|iter|run|path|event|row|case|sample|obs|state|"
    r"(accident|calendar|underwriting|policy|loss)?year)?(id|no|nr|num|number|index|idx|#)?\.?"
    r"|yr|ay|uwy|date|period|month|quarter|time|jahr|année|annee|año|anno|jaar|år|n°|szenario|scénario|escenario"
)
_WEIGHTS = {"p", "pr", "prob", "probs", "proba", "weight", "weights", "likelihood", "wahrscheinlichkeit"}


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """`values[scenario, agent]`. Without `probabilities` the scenarios are equally likely."""

    names: tuple[str, ...]
    values: Array
    probabilities: Array | None
    notes: tuple[str, ...] = ()


class Scenarios(TableSource):
    """A scenario table's key. `agents` lists the columns to use, and so vouches for them."""

    agents: tuple[Name, ...] | None = None

    def load(self, *, exact: bool = False, names: Collection[str] = ()) -> ScenarioTable:
        """Read the table as doubles, or as Fractions if `exact`.

        `names` are the agents that the model knows of. A heading in another case takes their spelling.
        """
        table = read_table(self, numbers=[_PROBABILITY], optional=[_PROBABILITY], wide=True, exact=exact)
        known = set(names)
        if known:
            table = _respelt(table, known)
        agents = self._agents(table, known)
        values = table.matrix(agents, exact=exact)
        if self.path and not self.agents:
            self._refuse_by_content(table, agents, values.astype(float, copy=False), known)
        if _PROBABILITY not in table:
            return ScenarioTable(agents, values, None)
        return ScenarioTable(agents, values, *_probabilities(table, exact))

    def _agents(self, table: Table, known: set[str]) -> tuple[str, ...]:
        columns = tuple(name for name in table.names if name != _PROBABILITY)
        if not columns:
            raise InputError("the table has no agents", "Add a column of claims for each.", table.place())
        for name in self.agents or ():
            if name not in columns:
                raise InputError(f"there is no column '{name}'", suggestion(name, columns), table.place())
        if twice := first_repeat(self.agents or ()):
            raise InputError(f"entry {twice[1] + 1} is a repeat", "List each agent once.", "agents")
        for name in columns:
            key = key_of(name)
            if name in known or name in (self.agents or ()):
                continue
            if _PROBABILITY not in table and (key in _WEIGHTS or closest(key, [_PROBABILITY])):
                raise self._doubt(table, name, "probabilities", "If so, head it 'probability'. ")
            if not self.agents and _LABEL.fullmatch(key):
                raise self._doubt(table, name, "a label of the scenarios")
            if not self.agents and is_total(name):
                raise self._doubt(table, name, "a total")
        return self.agents or columns

    def _refuse_by_content(
        self, table: Table, names: tuple[str, ...], values: Array, known: set[str]
    ) -> None:
        count, head = len(values), values[:1000]
        totals = head.sum(axis=1)
        for position, name in enumerate(names):
            if name in known:
                continue
            column, start = values[:, position], values[0, position]
            # A few small claims may count up by chance; years, or a long run, do not.
            enough = 3 if 1900 <= start <= 2200 else 5 if table.positions[name] == 0 else 10
            if count >= enough and (counts_up(column) or (start >= 1900 and counts_up(column[::-1]))):
                raise self._doubt(table, name, "a count of the rows or years")
            if count >= 3 and len(names) >= 3 and _is_half(head[:, position], totals):
                others = np.count_nonzero(np.abs(head).max(axis=0)) - 1
                if others >= 2 and _is_half(column, values.sum(axis=1)):
                    raise self._doubt(table, name, "the total of the other columns")
        if _PROBABILITY not in table and _ends_in_sums(values):
            fix = f"Remove it. If it is a scenario, list the agents: {self.option(agents=list(names))}."
            raise InputError("this row is the total of the others", fix, table.place(count - 1))

    def _doubt(self, table: Table, name: str, suspicion: str, advice: str = "") -> InputError:
        ignore = self.option(ignore=[name])
        fix = f"To leave it out, write {ignore}. If it is an agent, list all agents there: agents = [...]."
        return InputError(
            f"{quoted(name)} looks like {suspicion}, not an agent's claims",
            advice + (fix if self.path else "Remove it, or give the agent another name."),
            table.place(),
        )


def _respelt(table: Table, known: set[str]) -> Table:
    strangers = Counter(key_of(name) for name in table.names if name not in known and name != _PROBABILITY)
    if not strangers:
        return table
    unused = defaultdict(list)
    for name in known.difference(table.names, [_PROBABILITY]):
        unused[key_of(name)].append(name)
    meant = {key: unused[key][0] for key, count in strangers.items() if count == len(unused[key]) == 1}
    positions = {n if n in known else meant.get(key_of(n), n): i for n, i in table.positions.items()}
    return replace(table, positions=positions, numeric=list(positions))


def _is_half(column: Array, totals: Array) -> bool:
    return bool(np.allclose(2 * column, totals, rtol=1e-4, atol=0))


def _ends_in_sums(values: Array) -> bool:
    """Three terms are asked for, as (0, 0), (1, 0), (0, 1), (1, 1) is an ordinary table."""
    has_terms = (np.count_nonzero(values[:-1][:1000], axis=0) >= 3).any()
    return bool(has_terms and values[-1].all() and _is_half(values[-1], values.sum(axis=0)))


def _probabilities(table: Table, exact: bool) -> tuple[Array, tuple[str, ...]]:
    """The column, scaled to sum to 1 if only rounding kept it from that, and a note if it was."""
    probabilities = table.numbers(_PROBABILITY, exact=exact)
    if (negative := np.flatnonzero(probabilities < 0)).size:
        place = table.place(int(negative[0]), _PROBABILITY)
        raise InputError("the probability is negative", "Give a number from 0 to 1.", place)
    total = probabilities.sum()
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"the probabilities sum to {float(total):.12g}, not 1",
            "Correct them (fractions such as 1/3 are exact), or leave the column out for equal ones.",
            table.place(column=_PROBABILITY),
        )
    if abs(total - 1) <= (0 if exact else 1e-14):
        return probabilities, ()
    return probabilities / total, (
        f"The probabilities summed to 1{float(total - 1):+.1e} and were scaled to 1.",
    )
