"""Claims made of several relations, all of which must hold: chains, dynamics and trials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Symbol

from derive.errors import InputError
from derive.ito import Process, ito
from derive.typeset.plain import plain
from riskderive.formula import FormulaError, read_figure
from riskderive.judge.decide import decide
from riskderive.judge.evaluate import Unevaluable
from riskderive.judge.evaluate.kinks import may_have_kink
from riskderive.judge.search.instances import differentiated, variables_of
from riskderive.judge.statement import Relation
from riskderive.judge.verdict import Outcome
from riskderive.verify.context import Context
from riskderive.verify.figures import Entry, compute, judge_entries
from riskderive.verify.results import WORST_FIRST
from riskderive.verify.trials import trial


@dataclass(frozen=True)
class Link:
    """A relation, what to call it, and its right side as printed."""

    name: str
    relation: Relation
    text: str = ""


def judge_links(context: Context, links: Sequence[Link], seed: int) -> Iterator[Outcome]:
    """Test every link before spending time on any proof. The first that fails is reported."""
    runs = [_outcomes(context, link, seed) for link in links]
    outcomes: list[Outcome] = []
    for link, run in zip(links, runs, strict=True):
        outcomes.append(next(run))
        if outcomes[-1].verdict == "refuted":
            yield outcomes[-1].prefaced(link.name)
            yield from (outcome.prefaced(link.name) for outcome in run)
            return
    yield _together(links, outcomes)
    for position, run in enumerate(runs):
        for outcomes[position] in run:
            yield _together(links, outcomes)


def _together(links: Sequence[Link], outcomes: Sequence[Outcome]) -> Outcome:
    if len(links) > 1 and all(outcome.verdict == "proved" for outcome in outcomes):
        remark = max((outcome.reason.partition(". ")[2] for outcome in outcomes), key=len)
        conditions = tuple(dict.fromkeys(c for outcome in outcomes for c in outcome.conditions))
        proviso = f" if {' and '.join(conditions)}" * bool(conditions)
        return Outcome(
            "proved", f"All {len(links)} parts are shown{proviso}.", conditions=conditions
        ).followed(remark)
    link, worst = min(zip(links, outcomes, strict=True), key=lambda row: WORST_FIRST.index(row[1].verdict))
    return worst.prefaced(link.name).followed("No other part fares worse." * (len(links) > 1))


def _outcomes(context: Context, link: Link, seed: int) -> Iterator[Outcome]:
    if context.claim.points:
        yield trial(context, context.claim.points, link.relation.map(context.definitions.expand))
        return
    relation, setting = context.settle(link.relation)
    if relation.op != "~":
        yield from decide(relation, setting, seed)
        return
    try:
        figure = read_figure(link.text, context.scope)
    except FormulaError:
        figure = None
    if figure is None or variables_of(relation.left):
        yield Outcome("undecided", "It says 'approximately', but not how closely.")
        return
    outcome = judge_entries([Entry("", link.text, figure, compute(relation.left, figure.unit))], {})
    # "≈ 1000" need not mean every digit.
    loose = outcome.verdict == "refuted" and figure.unit == 1 and figure.value % 10 == 0
    yield replace(outcome, verdict="undecided") if loose else outcome


def dynamics(context: Context) -> list[Link]:
    """The printed drift and diffusion, each against what Itô's lemma gives."""
    claim = context.claim

    def by_motion(diffusion: str | dict[str, str]) -> dict[Symbol, str]:
        table = diffusion if isinstance(diffusion, dict) else {"W": diffusion}
        return {context.symbol(name): text for name, text in table.items()}

    processes = [
        Process(
            context.symbol(name),
            context.value(process.drift),
            {
                motion: context.value(text)
                for motion, text in by_motion(process.diffusion).items()
                if text != "0"
            },
        )
        for name, process in context.merged("processes").items()
    ]
    if not processes:
        raise InputError("no process is declared", "Add [processes], with a drift and a diffusion for each.")
    correlation = {}
    for pair, text in (context.file.correlations | claim.correlations).items():
        if pair.count(",") != 1:
            raise InputError(f"{pair!r} is not a pair", "Write 'W_1,W_2'.", "correlations")
        one, other = map(context.symbol, pair.split(","))
        correlation[one, other] = context.value(text)
    time = context.symbol(claim.time or context.file.time or "t")
    function = differentiated(context.value(claim.function))
    random = {*(process.symbol for process in processes), *(w for p in processes for w in p.diffusions)}
    if claim.drift is not None and may_have_kink(function, random):
        raise Unevaluable("Itô's lemma gives no drift at a kink, where local time may enter")
    differential = ito(function, *processes, time=time, correlation=correlation)
    links = []
    if claim.drift is not None:
        links.append(Link("The drift:", Relation(context.read(claim.drift), "=", differential.drift)))
    printed = by_motion(claim.diffusion) if claim.diffusion else {}
    if isinstance(claim.diffusion, str) and printed:
        moving = [value for value in differential.diffusions.values() if value != 0]
        if len(moving) > 1:
            raise InputError("several Brownian motions drive it", "Give `diffusion` as a table.", "diffusion")
        return [
            *links,
            Link("The diffusion:", Relation(context.read(claim.diffusion), "=", sympy.Add(*moving))),
        ]
    for motion in sorted({*printed, *differential.diffusions}, key=str) if printed else ():
        relation = Relation(
            context.read(printed.get(motion, "0")), "=", differential.diffusions.get(motion, sympy.S.Zero)
        )
        links.append(Link(f"The diffusion on {plain(motion)}:", relation))
    return links
