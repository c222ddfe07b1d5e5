"""What a sentence says of random variables, in any of the languages of `words`."""

import re
from collections.abc import Iterator
from functools import cached_property

from sympy import Expr, S, Symbol

from derive.laws import NamedLaw
from riskderive.formula.terms import Compare, Event
from riskderive.theories.interface import Fact, Read
from riskderive.theories.probability import facts, tilde
from riskderive.theories.probability.reading import Operator, read_term, terms_in
from riskderive.theories.probability.spelling import UNSETTLED, Argument, by_roles, readings
from riskderive.theories.probability.variables import is_atom, is_capital, kin, name_of
from riskderive.theories.probability.vocabulary import alternatives, cue, folded, mentions

_FORMULA = re.compile(r"\$+([^$]+)\$+")
_BROKEN = re.compile(r"\\sim\s*\$\s*([^\W\d][\w -]*?) ?(?:\$\(([^$]*)\)\$|\((\$[^()]*\$)\))")
"""A law whose name is typed as text, between two formulas."""
_PLACE = re.compile(r"§(\d+)")
_VALUE = re.compile(r"§(\d+)|(?<![\w§.,])(\d+(?:[.,]\d+)*)")
_REACH = 70
_FILLERS = [
    ("cues", key)
    for key in ("alike", "independent", "variable", "standard", "altered", "law", "copula", "filler")
]
_FILLERS += [("qualities", key) for key in ("arbitrary", "nonnegative", "continuous", "counts")]


class Sentence:
    """Its words, folded, with §0, §1 and so on in the places of its formulas."""

    def __init__(self, text: str, read: Read) -> None:
        text = _BROKEN.sub(
            lambda law: rf"\sim \text{{{law[1]}}}({(law[2] or law[3]).replace('$', '')})$", text
        )
        self.formulas, self._read = _FORMULA.findall(text), read
        numbers = iter(range(len(self.formulas)))
        self.words = folded(_FORMULA.sub(lambda _: f"§{next(numbers)}¶", text.replace("§", " ")))
        self.words = re.sub(r"¶(?=\d)", " ", self.words).replace("¶", "")

    def has(self, key: str) -> bool:
        return bool(cue(key).search(self.words))

    def facts(self) -> Iterator[Fact]:
        if not self.formulas:
            yield from self._laws_in_words() if any(map(str.isdigit, self.words)) else ()
            return
        yield from self._introductions()
        yield from self._constants()
        yield from self._roles()
        yield from self._moments()
        yield from self._laws_in_words()
        for formula in self.formulas:
            yield from tilde.stated(
                formula, self._read, is_exact=not (self.has("altered") or self.has("negation"))
            )
        yield from self._independence()

    def _variables(self, place: re.Match[str]) -> list[Expr]:
        formula = self.formulas[int(place[1])]
        if laws := [f.subjects[0] for f in tilde.stated(formula, self._read, is_exact=False)]:
            return list(dict.fromkeys(laws))
        return tilde.variables_in(re.split(r"\\geq? *0|> *0|\\in\b|\\sim\s*$", formula)[0], self._read)

    def _run(self, start: int, end: int, *, last: bool) -> list[Expr]:
        """The first or last list of variables between two places: `X`, or `X, Y and Z`."""
        runs = list(
            re.compile(rf"§\d+(?:,? ?(?:{alternatives('cues', 'and')} )?§\d+)*").finditer(
                self.words, max(start, 0), end
            )
        )
        for run in reversed(runs) if last else runs:
            found = [each for place in _PLACE.finditer(run[0]) for each in self._variables(place)]
            if found and not (re.match(r" [a-z]", self.words[run.end() :]) and {str(found[0])} <= {*"nmk"}):
                return found
        return []

    def _around(self, word: re.Match[str]) -> list[Expr]:
        """The variables that a noun names: right after it, or else the last before it."""
        if self.words[word.end() :].lstrip(" ,").startswith("§") and (
            found := self._run(word.end(), word.end() + 30, last=False)
        ):
            return found
        return self._run(
            max(word.start() - _REACH, self.words.rfind(";", 0, word.start())), word.start(), last=True
        )

    def _introductions(self) -> Iterator[Fact]:
        for noun in cue("variable").finditer(self.words):
            lead = self.words[max(noun.start() - 45, 0) : noun.start()]
            is_new = cue("new").search(lead) and not cue("definite").fullmatch(lead.split(" ")[-2:][0])
            phrase = _PLACE.split(lead)[-1] + _PLACE.split(self.words[noun.start() : noun.end() + 25])[0]
            qualities = {key for key, _ in mentions("qualities", phrase)}
            if len(qualities) > 1 or self.has("restricted") or self.has("independent"):
                qualities.discard("arbitrary")
            is_new = is_new and not mentions("laws", self.words)
            for each in self._around(noun):
                yield facts.Introduced((each,), frozenset(qualities)) if is_new else facts.Varies((each,))

    def _subjects_of(self, start: int, end: int) -> list[Expr]:
        """The variables of which the words from `end` on are said: `X is`, `the loss X in a year has a`."""
        places = list(_PLACE.finditer(self.words, max(start, end - _REACH), end))
        for place in reversed(places):
            gap = _PLACE.sub("", self.words[place.end() : end]).replace("'s", "")
            verbs = list(cue("copula").finditer(gap))
            aside, rest = (gap[: verbs[0].start()], gap[verbs[0].start() :]) if verbs else ("", gap)
            for table, key in _FILLERS:
                rest = cue(key, table).sub("", rest)
            is_linked = (
                len(aside.split()) < 6 and not re.search(r"\w.*[,;]", aside) and not rest.strip(" ,()")
            )
            if is_linked and (found := self._run(max(start, place.start() - 30), place.end(), last=True)):
                return [
                    each for each in found if is_capital(each) or each.args or "epsilon" in name_of(each).stem
                ]
        return []

    def _moments(self) -> Iterator[Fact]:
        words = [
            word for role, word in mentions("roles", self.words) if role in ("mean", "variance", "deviation")
        ]
        if (
            not words
            or mentions("laws", self.words)
            or any(map(self.has, ("conditional", "plural", "altered")))
        ):
            return
        roles, _ = self._parameters(self.words[words[0].start() :])
        roles = {role: value for role, value in roles.items() if not any(map(read_term, terms_in(value)))}
        variance = roles.get("variance", roles["deviation"] ** 2 if "deviation" in roles else None)
        if "mean" in roles or variance is not None:
            for subject in self._subjects_of(0, words[0].start()):
                yield facts.HasMoments((subject,), roles.get("mean"), variance)

    def _constants(self) -> Iterator[Fact]:
        for said in cue("constant").finditer(self.words):
            if re.search(r"§\d+ $", self.words[: said.start()]):
                yield from (
                    facts.Constant((each,)) for each in self._run(said.start() - 30, said.start(), last=True)
                )
        for noun in cue("constants").finditer(self.words):
            if self.words[noun.end() :].startswith(" §"):
                yield from (
                    facts.Constant((each,)) for each in self._run(noun.end(), noun.end() + 20, last=False)
                )

    def _roles(self) -> Iterator[Fact]:
        for role, noun in mentions("functions", self.words):
            after = re.match(r" ?\)?,? §(\d+)", self.words[noun.end() :])
            before = re.search(r"§(\d+) (?:\S+ ){1,3}$", self.words[: noun.start()])
            if (place := after or before) and not self.has("partial"):
                named = self._read(tilde.split(self.formulas[int(place[1])], "=")[0].replace(r"\cdot", "x"))
                if named is None or not is_atom(named) or len(named.args) > 1 or name_of(named).sub:
                    continue
                if name_of(named).stem in {*"fgphFGHS"} and (after or kin(named)[1]):
                    yield facts.Role((named,), role)

    def _independence(self) -> Iterator[Fact]:
        if self.has("negation") or self.has("conditional") or re.search(r"\\mid|\|", "".join(self.formulas)):
            return
        if self.has("independent") or any(r"\perp" in formula for formula in self.formulas):
            subjects = self._listed
            words = list(cue("independent").finditer(self.words))
            only_of = words and all(cue("of").match(self.words, word.end() + 1) for word in words)
            if subjects and (len(subjects) > 1 or not only_of):
                yield facts.Independent(tuple(subjects), within=not only_of)
        if self.has("alike"):
            yield from (facts.Alike((each,)) for each in self._listed if each.args)

    @cached_property
    def _listed(self) -> list[Expr]:
        """The variables near the first word of independence."""
        if not (word := cue("independent").search(self.words) or cue("alike").search(self.words)):
            pairs = (
                re.sub(r"(?:\\perp(?:\\!|\s)*)+", ",", formula)
                for formula in self.formulas
                if r"\perp" in formula
            )
            return [each for pair in pairs for each in tilde.variables_in(pair, self._read)]
        found = self._around(word)
        for each in cue("independent").finditer(self.words):
            if not found or cue("of").match(self.words, each.end() + 1):
                found += self._run(each.end(), each.end() + _REACH, last=False)
        return [
            each
            for each in dict.fromkeys(found)
            if is_capital(each) or each.args or "epsilon" in name_of(each).stem
        ]

    def _laws_in_words(self) -> Iterator[Fact]:
        named = mentions("laws", self.words)
        for number, (name, word) in enumerate(named):
            start = named[number - 1][1].end() if number else 0
            end = named[number + 1][1].start() if number + 1 < len(named) else len(self.words)
            tail, lead = (
                self.words[word.end() : end],
                self.words[max(start, word.start() - 30) : word.start()],
            )
            if not (cue("law").search(lead + " " + tail[:30]) or self._parameters(tail) != ({}, [])):
                continue
            own = re.match(r"(?: [a-z]+){0,3} §\d+", tail)
            is_own = (
                own
                and not mentions("roles", own[0])
                and not cue("of").search(own[0])
                and cue("law").search(own[0])
            )
            subjects = self._run(word.end(), word.end() + own.end(), last=False) if own and is_own else []
            subjects = [each for each in subjects if is_capital(each) or each.args]
            yield from self._distributed(name, subjects or self._subjects_of(start, word.start()), lead, tail)

    def _distributed(self, name: str, subjects: list[Expr], lead: str, tail: str) -> Iterator[Fact]:
        roles, listed = self._parameters(tail)
        roles = {role: value for role, value in roles.items() if not value.has(*subjects)}
        options = by_roles(name, roles) or (readings(name, listed) if listed and not roles else ())
        if name == "normal" and not options and cue("standard").search(lead + tail[:20]):
            options = (facts.Reading(NamedLaw(name, (S.Zero, S.One))),)
        if self.has("altered") or self.has("negation") or self.has("conditional"):
            options = ()
        if len(subjects) > 1 and (self.has("respectively") or self.has("plural")):
            options = ()
        is_process = bool(cue("process").search(lead + tail[:12]))
        if not (subjects or is_process or "§" in lead) and (
            plain := tuple(r for r in options if r.shift == 0)
        ):
            usual = Symbol("N" if plain[0].law.discrete else "X", real=True)
            yield facts.Unattached((usual,), usual, plain, exhaustive=False)
        for subject in subjects:
            if not (is_process or options or roles or listed):
                yield facts.Described((subject,), "" if self.has("altered") else name)
            elif not is_process:
                yield facts.Distributed((subject,), subject, options, name not in UNSETTLED)
            elif name == "poisson" and len(subject.args) == 1 and options:
                rate, time = options[0].law.values[0], subject.args[0]
                if is_atom(time) and not rate.has(time):
                    law = facts.Reading(NamedLaw(name, (rate * time,)))
                    yield facts.Distributed((subject,), subject, (law,), process=True)

    def _parameters(self, tail: str) -> tuple[dict[str, Expr], list[Argument]]:
        """Those given by their roles, and those merely listed."""
        roles: dict[str, Expr] = {}
        listed: list[Argument] = []
        tail = re.split(r"[;:]|\. ", tail)[0]
        words = mentions("roles", tail)
        between = re.compile(rf"(?:[ ,]|{alternatives('cues', 'joining')}(?![a-z]))*")
        for role, word in words if words and words[0][1].start() < 45 else ():
            at = word.end()
            while value := _VALUE.match(tail, between.match(tail, at).end()):  # type: ignore[union-attr]
                found = self._arguments(self.formulas[int(value[1])] if value[1] else value[2])
                if role != "parameter":
                    roles |= {role: found[0][1]} if len(found) == 1 and role not in roles else {}
                    break
                listed, at = listed + found, value.end()
        if degrees := re.search(rf"(?:{_VALUE.pattern}) {alternatives('cues', 'freedom')}", tail):
            found = self._arguments(self.formulas[int(degrees[1])] if degrees[1] else degrees[2])
            roles |= {"freedom": found[0][1]} if found else {}
        if (first := _PLACE.search(tail[:40])) and not roles and not listed:
            roles |= self._moment(first) or self._moment(_PLACE.search(tail, first.end(), first.end() + 12))
        return roles, listed

    def _moment(self, place: re.Match[str] | None) -> dict[str, Expr]:
        """From `with E(N) = β`."""
        said = self._read(self.formulas[int(place[1])]) if place else None
        if isinstance(said, Compare) and said.op == "=":
            left = read_term(said.args[0])
            if (
                isinstance(left, Operator)
                and left.role == "mean"
                and is_atom(left.operands[0])
                and not left.given
            ):
                return {"mean": said.args[2]}
        return {}

    def _arguments(self, text: str) -> list[Argument]:
        text = re.sub(r"\\left|\\right", "", text).strip(" .,")
        if pair := re.fullmatch(r"[(\[\]](.*,.*)[)\]\[]", text):
            text = pair[1]
        parts = [text] if re.fullmatch(r"[^,]*\d,\d+", text) and not pair else tilde.split(text)
        bounded = (re.sub(r"^\s*0\s*<|(?:[<>]|\\[gl]eq?\b|\\in\b).*", "", part) for part in parts)
        found = [tilde.argument(part, self._read) for part in bounded]
        return (
            []
            if any(each is None or each[1].has(Event) for each in found)
            else [each for each in found if each]
        )
