"""`model = "ito"`: a function of processes, declared as in a claim file."""

from collections.abc import Collection
from functools import partial

from pydantic import Field
from sympy import S

from derive.errors import InputError, at_place
from derive.ito import Process
from derive.own.differential import differential
from riskderive.files.schema import Schema
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Plan, SymbolicModel


class ProcessKeys(Schema):
    drift: Amount = "0"
    diffusion: Amount | dict[str, Amount] = "0"

    @property
    def loadings(self) -> dict[str, Amount]:
        return self.diffusion if isinstance(self.diffusion, dict) else {"W": self.diffusion}


class Model(SymbolicModel):
    subject = "The differential of a given function"

    function: str
    processes: dict[str, ProcessKeys] = Field(default_factory=dict)
    correlations: dict[str, Amount] = Field(default_factory=dict)
    functions: dict[str, str] = Field(default_factory=dict)
    time: str = "t"

    @property
    def function_names(self) -> Collection[str]:
        return self.functions

    def read(self, reader: Reader) -> Plan:
        with at_place("time"):
            time = reader.variable(self.time, "time", "positive")
        with at_place("processes"):
            states = {name: reader.variable(name, "a process") for name in self.processes}
            names = [
                name
                for keys in self.processes.values()
                for name, loading in keys.loadings.items()
                if loading not in ("0", 0)
            ]
            motions = {name: reader.variable(name, "a Brownian motion") for name in names or ["W"]}
        variables = [time, *states.values(), *motions.values()]
        processes = [
            Process(
                states[name],
                reader.formula(keys.drift, f"processes.{name}.drift", variables),
                {
                    motions[motion]: reader.formula(loading, f"processes.{name}.diffusion", variables)
                    for motion, loading in keys.loadings.items()
                    if loading not in ("0", 0)
                },
            )
            for name, keys in self.processes.items()
        ]
        function = reader.formula(self.function, "function", variables)
        if not names and function.has(motions["W"]) and "W" not in states:
            processes.append(Process(motions["W"], S.Zero, {motions["W"]: S.One}))
        pairs = {}
        for key, value in self.correlations.items():
            pair = [motions.get(name.strip()) for name in key.split(",")]
            if len(pair) != 2 or None in pair:
                fix = f"Name two of {', '.join(motions)}, with a comma between them."
                raise InputError("this is not a pair of Brownian motions", fix, f"correlations, {key!r}")
            pairs[pair[0], pair[1]] = reader.amount(value, f"correlations, {key!r}")
        return partial(differential, function=function, processes=processes, time=time, correlation=pairs)
