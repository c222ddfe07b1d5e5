"""Reads the displays in order, sorting their links into definitions, claims and omissions."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import sympy

from derive.errors import InputError
from riskderive.formula import FormulaError, canonical_name
from riskderive.formula.limits import step_limit
from riskderive.formula.reader import infer_scope
from riskderive.formula.vocabulary import GREEK
from riskderive.manuscript import prose
from riskderive.manuscript.chains import DEFINES, Chain, Term, find_chains
from riskderive.manuscript.displays import Display, Prose
from riskderive.manuscript.knowledge import Definition, Knowledge, defined_name
from riskderive.manuscript.links import Written, claim_of
from riskderive.manuscript.probe import Link
from riskderive.manuscript.tex import Piece

_EQUALS = ("=", DEFINES)
_JUDGED = (*_EQUALS, "<", "<=", ">", ">=", "!=", "~")
_OPERATORS = ("E", "Ebb", "Pbb", "Pr", "Var", "Cov", "var", "cov")  # E[X] = m says nothing of E[Y]
# SymPy raises these on expressions that it cannot rebuild. InputError is a ValueError.
_FAILURES = (ValueError, TypeError, ArithmeticError, NotImplementedError, RecursionError)
_MAX_STEPS = 5_000_000  # for one link


def where(piece: Piece, label: str = "") -> str:
    return f"{piece.file}:{piece.line}" + (f" ({label})" if label else "")


def _is_side_condition(chain: Chain) -> bool:
    """`x > 0`, `i = 1, ..., n` or `for t = 0` beside a formula."""
    texts, relations = [term.text for term in chain.terms], {term.relation for term in chain.terms[1:]}
    is_count = len(texts) == 2 and texts[0] in set("jklmnst") | {"i"} and texts[1].isdigit()
    is_local = chain.remarks.strip().startswith(("if", "for", "when", "at"))
    is_range = max(map(len, texts)) <= 12 and relations.isdisjoint(_EQUALS)
    return chain.is_aside and (is_count or is_local or is_range)


class Walk:
    """`counts` has the displays that were "judged", only "defining", or "skipped"."""

    def __init__(self) -> None:
        self.claims: list[dict[str, Any]] = []
        self.omitted: list[dict[str, str]] = []
        self.counts: Counter[str] = Counter()
        self._knowledge = Knowledge()
        self._ids: Counter[str] = Counter()
        self._heard: set[int] = set()
        self._definitions = 0
        # The letters of equations that cannot be put into a later link, which may yet follow from them.
        self._premises: set[str] = set()
        self._earlier_premises: set[str] = set()

    def display(self, display: Display) -> None:
        knowledge = self._knowledge
        knowledge.section += display.before.has_heading
        for formula in [*display.before.formulas, *display.after.opening_formulas]:
            if id(formula) not in self._heard:
                self._heard.add(id(formula))
                for chain in find_chains(formula):
                    self._take_in(chain)
        if prose.introduces_pi(display.before):
            knowledge.domains.setdefault("pi", "real")
        knowledge.has_matrices |= prose.mentions_matrices(display.before)
        knowledge.kin += prose.related_in_words(display.before)
        chains = find_chains(display.body, display.environment)
        for chain in filter(_is_side_condition, chains):
            self._take_in(chain)
        claims, definitions, omitted = len(self.claims), self._definitions, len(self.omitted)
        lead = display.before.last_sentence
        goes_on = not display.before.has_heading and (prose.follows(lead) or len(lead) < 12)
        self._earlier_premises, self._premises = self._premises if goes_on else set(), set()
        for chain in chains:
            if not _is_side_condition(chain):
                self._chain(chain, display)
        kind = (
            "judged"
            if len(self.claims) > claims
            else "defining"
            if self._definitions > definitions
            else "skipped"
        )
        self.counts[kind] += 1
        if kind == "skipped" and len(self.omitted) == omitted:
            place = where(display.start, chains[0].terms[0].label if chains else "")
            self.omitted.append({"where": place, "reason": "It states no equation or inequality to judge."})

    def _learn_names(self, chain: Chain) -> bool:
        """Note the functions that a chain uses, and the domains that it states, if it states any."""
        for term in chain.terms:
            self._knowledge.functions |= self._knowledge.find_functions(term.text)
        stated = prose.domains(chain)
        self._knowledge.domains |= stated
        return bool(stated)

    def _take_in(self, chain: Chain) -> None:
        """An inline formula or a side condition, which is believed and not judged."""
        self._learn_names(chain)
        for left, right in pairwise(chain.terms):
            if right.relation in _EQUALS:
                with suppress(InputError):
                    self._knowledge.relations.append((self._read(left, right)[0], self._knowledge.section))

    def _read(self, left: Term, right: Term) -> tuple[Link, frozenset[str]]:
        readings = self._knowledge.read_together(left.text, right.text)
        doubts = frozenset(readings[0].doubts + readings[1].doubts)
        if doubts & {"d", "Delta"}:
            raise InputError("It seems to hold a differential or a difference", "State it as an Itô claim.")
        return Link(readings[0].expr, right.relation.replace(DEFINES, "="), readings[1].expr), doubts

    def _chain(self, chain: Chain, display: Display) -> None:
        if self._learn_names(chain):
            return
        lead, head = display.before.last_sentence, chain.terms[0]
        words = " ".join([lead, display.after.first_clause, chain.remarks])
        is_first_link, head_waits = True, False
        for left, right in pairwise(chain.terms):
            try:
                with step_limit(_MAX_STEPS):
                    if head_waits and right.relation == "=":  # P = (something unread) = a + b
                        with suppress(FormulaError):
                            self._define(head, right)
                            head_waits = False
                    is_stated = right.relation == DEFINES or (left is head and prose.defines(lead))
                    if self._is_definition(left, right, replaces=is_stated):
                        continue
                    # In P = a = b the second link may be an equation, but in a = b = c it is algebra.
                    is_first_link &= left is head or len(chain.terms) == 3
                    context = self._context(chain, words, is_first_link=is_first_link, is_head=left is head)
                    self._claim(left, right, context, display.before if left is head else None)
            except _FAILURES as error:
                self._omit(right, error)
                self._premises |= _letters(left, right)
                if left is head and right.relation in _EQUALS:
                    head_waits = True
                    with suppress(FormulaError):
                        self._unsettle(canonical_name(head.text))
            is_first_link = False

    def _omit(self, term: Term, error: Exception) -> None:
        reason = (
            f"{error.cause}. {error.fix}"
            if isinstance(error, InputError)
            else "Its definitions cannot be put into it."
        )
        self.omitted.append({"where": where(term.start, term.label), "reason": reason.strip()})

    def _context(self, chain: Chain, words: str, *, is_first_link: bool, is_head: bool) -> str:
        if chain.is_equation:
            return "It is set out as an equation to be met."
        if cue := prose.condition_cue(words, is_first_link=is_first_link, is_head=is_head):
            return f'The text round it ("{cue}") suggests a condition.'
        if len(chain.terms) == 2 and _letters(*chain.terms) & (self._premises | self._earlier_premises):
            return "It may follow from the equation before it."
        return ""

    def _unsettle(self, name: str) -> None:
        definitions = self._knowledge.definitions
        if name in definitions:
            definitions[name] = replace(definitions[name], uncertain=True)

    def _is_definition(self, left: Term, right: Term, *, replaces: bool) -> bool:
        if right.relation not in _JUDGED:
            raise InputError(f"The relation {right.relation} is not one that can be judged")
        if not (left.text and right.text):
            raise InputError("One side of this relation is not in the display")
        return right.relation in _EQUALS and (
            self._define(left, right, replaces=replaces) or self._define(right, left)
        )

    def _define(self, head: Term, body: Term, *, replaces: bool = False) -> bool:
        """Take a link as a definition, if `head` is a name that is free to be defined."""
        knowledge = self._knowledge
        link, doubts = self._read(head, body)
        target = link.left
        if head.text in ("e", r"\pi") and (replaces or not link.right.is_number):
            target = sympy.Symbol(canonical_name(head.text), real=True)
        name = defined_name(target)
        if (
            name is None
            or (name in knowledge.definitions and not replaces)
            or (target.args and name in _OPERATORS)
        ):
            return False
        # SymPy cancels the y of (x + y) - y, so it takes the text to show that this is neither x nor y.
        if (
            not (target.args or _is_name(head.text))
            or name in infer_scope([body.text], notation="latex").factors
        ):
            return False
        # U(x_1) = 0.44 is one value of U, not its rule.
        is_partial = not set(target.args) <= link.right.free_symbols
        definition = Definition(
            target, link.right, head.text, body.text, knowledge.section, doubts, is_partial
        )
        if any(name in item.names for item in [definition, *knowledge.needed(definition.names).values()]):
            return False
        knowledge.definitions[name] = definition
        self._definitions += 1
        return True

    def _claim(self, left: Term, right: Term, context: str, before: Prose | None) -> None:
        """`before` is the text before the chain, if this is its first link."""
        knowledge = self._knowledge
        link, doubts = self._read(left, right)
        name = defined_name(link.left) if before and link.relation == "=" else None
        is_restated = name in knowledge.definitions
        is_new_value = (
            is_restated and link.right.is_Number and knowledge.definitions[str(name)].body.is_Number
        )
        if is_restated and not context and (is_new_value or not (before and prose.restates(before))):
            context = f"It may give {name} a new meaning."
        elif not is_restated and _is_name(left.text) and link.left.is_Symbol and before:
            context = context or "It may be an equation to be solved."
        keys, is_equation = claim_of(Written(left.text, right.text, link, context, doubts), knowledge)
        stem = right.label or f"{Path(right.start.file).stem}:{right.start.line}"
        self._ids[stem] += 1
        identifier = stem if self._ids[stem] == 1 else f"{stem}#{self._ids[stem]}"
        self.claims.append({"id": identifier, "where": where(right.start, right.label), **keys})
        if is_equation and is_restated and name:
            self._define(left, right, replaces=True)
            self._unsettle(name)
        elif is_equation:
            knowledge.relations.append((link, knowledge.section))
            if not (link.is_numerical and all(unknown.is_Symbol for unknown in link.unknowns)):
                self._premises |= _letters(left, right)


def _letters(*terms: Term) -> set[str]:
    found = re.findall(r"\\([A-Za-z]+)|([A-Za-z])", " ".join(term.text for term in terms))
    return {letter or command for command, letter in found if letter or command in GREEK} - {"d", "e"}


def _is_name(text: str) -> bool:
    try:
        canonical_name(text)
    except FormulaError:
        return False
    return True
