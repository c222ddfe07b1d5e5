"""Reads a document in order, and sets out its argument."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from riskderive.manuscript import ranges, words
from riskderive.manuscript.argument import Argument, Condition, Line, Sentence
from riskderive.manuscript.asides import cases_of, conditions_of, is_side_condition
from riskderive.manuscript.chains import Chain, Term, find_chains, named_parameters
from riskderive.manuscript.document import Boundary, Document, Math, Origin, Prose, Remark
from riskderive.manuscript.force import letters
from riskderive.manuscript.places import line_and_column
from riskderive.manuscript.scopes import Reach, Scopes
from riskderive.manuscript.signs import DEFINES, LAW, MEMBER, OTHER

_SENTENCE_END = re.compile(r"(?<!\b[ie]\.[eg])(?<!\b[Ee]q)(?<!\bcf)(?<!\b[a-z]\.[a-z])[.?!]+(?=\s|$)")
_NEW_SENTENCE = re.compile(r"\s*[A-ZÀÉ][a-zà-ÿ]")
_NAME = re.compile(r"(?:\\[a-z]+ ?\{?)?(?:[A-Za-z]|\\[A-Za-z]+)\}?(?:[_^](?:\\?\w+|\{[^{}]*\}))*")
_NUMERAL = re.compile(r"(?:[-\d.,{} ]|\\[%$,]|\\num)+")
_CITATION = re.compile(r"\\eqref\{([^}]*)\}")
_LISTED_BEFORE = re.compile(r"(?:\$,? ?(?:and |et |y )?)+$")
_LISTED_AFTER = re.compile(r"^\$(?:,? ?(?:and |et |y )?\$)+")
_DOLLAR = re.compile(r"\\?\$")
_DOTS = re.compile(r"\\[lcv]?dots[a-z]?|\.\.\.")


@dataclass(frozen=True)
class Typed:
    """Where a line was typed: the block, and its two sides there."""

    block: int
    left: Term
    right: Term


@dataclass
class _Draft:
    line: Line
    reach: Reach
    typed: Typed | None = None
    labels: list[str] = field(default_factory=list)


class Walk:
    """`argument` is the result, and `typed` gives each line's place by its id."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.omitted = list(document.omitted)
        self._scopes = Scopes()
        self._drafts: list[_Draft] = []
        self._sentences: list[tuple[Sentence, Reach]] = []
        self._declared: dict[str, Any] = {}
        self._ids: Counter[str] = Counter()
        self._silenced: list[Origin] = []
        self._introduction = ""  # a short sentence that may announce a display with no words of its own
        self._begin_sentence()
        for number, block in enumerate(document.blocks):
            if isinstance(block, Prose):
                if (
                    self._display is not None
                    and self._words.rstrip().endswith("$")
                    and _NEW_SENTENCE.match(block.text)
                ):
                    self._end_sentence()
                *ended, rest = _SENTENCE_END.split(block.text)
                for part in ended:
                    self._say(part)
                    self._end_sentence()
                self._say(rest)
            elif isinstance(block, Math):
                self._formula(number, block)
            elif isinstance(block, Remark):
                self._remark(block)
            else:
                self._boundary(block)
        self._end_sentence()
        self.argument = self._finish()
        self.typed = {draft.line.id: draft.typed for draft in self._drafts if draft.typed}

    def where(self, origin: Origin) -> str:
        return f"{origin.file}:{line_and_column(self.document.files[origin.file], origin.start)[0]}"

    # Sentences

    def _begin_sentence(self) -> None:
        self._text = self._words = ""  # with its formulas, and with a $ for each
        self._names: list[tuple[str, int]] = []
        self._scanned, self._is_explaining = 0, False  # how many of its words, and with what result
        self._first = len(self._drafts)
        self._is_supposing = False  # what follows "when c = 0" holds no further than that does
        self._display: int | None = None  # the first line of the sentence's latest display

    def _say(self, text: str) -> None:
        self._text += text
        self._words += text

    def _end_sentence(self) -> None:
        text = " ".join(self._text.split())
        vectors = []
        for name, place in self._names:
            # In "integers m and n", each name is as near to the words as the list is.
            before = _LISTED_BEFORE.sub("", self._words[max(0, place - 60) : place]).rpartition(",")[2][-32:]
            after = _LISTED_AFTER.sub("$", self._words[place:][:60])[:32]
            near = before.rpartition("$")[2] + " " + re.split(r"[,$]", after[1:])[0]
            if words.mentions("not_scalar", near) and not re.search(r"\b(?:of|de|du|in)\b", near):
                vectors.append(name)
            for kind in ("positive", "integer"):
                if words.mentions(kind, near):
                    self._add_condition(Condition(name, MEMBER, kind), "", self._scopes.local)
        if text:
            self._introduction = self._words if "$" not in self._words and len(text) < 80 else ""
            afresh = tuple(name for name, _ in self._names) * words.mentions("arbitrary", self._words)
            sentence = Sentence(
                text, self._first, self._scopes.section, forgets=afresh, vectors=tuple(vectors)
            )
            self._sentences.append((sentence, self._scopes.topic))
        self._begin_sentence()

    def _boundary(self, boundary: Boundary) -> None:
        leads_on = boundary.kind in ("paragraph", "cell") and not re.search(r"[.?!]\s*$", self._words)
        if leads_on and boundary.kind == "paragraph" and len(self._text) < 2000:
            self._say(" ")  # Markdown sets a display apart from its sentence
            return
        self._end_sentence()
        self._scopes.cross(boundary, len(self._drafts))
        self._introduction = ""
        if boundary.title:
            self._say(boundary.title)
            self._end_sentence()
            self._introduction = ""

    def _remark(self, remark: Remark) -> None:
        verb, _, rest = remark.text.strip().partition(" ")
        names = tuple(name.strip("$ ") for name in ranges.listed(rest))
        if verb in ("function", "number", "vector"):
            self._declared |= dict.fromkeys(names, verb)
        elif verb == "forget":
            self._sentences.append((Sentence("", len(self._drafts), forgets=names), Reach()))
        elif verb == "ignore":
            self._silenced.append(remark.origin)
        elif verb == "assume":
            is_formula = "$" not in rest and any(chain.relations for chain in find_chains(rest))
            sentence = f"${rest}$" if is_formula else rest
            self._sentences.append(
                (Sentence(sentence, len(self._drafts), self._scopes.section), self._scopes.local)
            )
            for chain in (chain for formula in sentence.split("$")[1::2] for chain in find_chains(formula)):
                for condition in conditions_of(chain):
                    self._add_condition(condition, self.where(remark.origin), self._scopes.local)
        else:
            fix = "Start it with assume, forget, ignore, function, number or vector."
            self.omitted.append((self.where(remark.origin), f"The comment was not understood. {fix}"))

    # Formulas

    def _formula(self, number: int, math: Math) -> None:
        chains = find_chains(math.text, math.environment)
        lead, start = self._words, len(self._drafts)
        if not math.display and _NAME.fullmatch(math.text.strip()):
            self._names.append((math.text.strip(), len(lead)))
        if not math.display:
            self._confine_to_event(number, chains, lead)
        asides = [chain for chain in chains if is_side_condition(chain)]
        for chain in chains:
            if chain not in asides:
                shared = chain.beside or chain
                beside, mark = [aside for aside in asides if aside.beside is shared], len(self._drafts)
                for case, own in cases_of(chain, beside):
                    given = tuple(condition for aside in own for condition in conditions_of(aside))
                    self._chain(number, math, case, lead, given)
                if chain.beside and words.ends_with("explaining", chain.lead):
                    self._hoist(mark, start)
        if self._display is not None and self._explains(lead):
            self._display += self._hoist(start, self._display)
        elif math.display:
            self._display = start
        texts = [" ".join(_spelt(math, chain)) for chain in chains] if math.display else [math.text]
        self._text += " ".join(f"${_DOLLAR.sub(' ', text)}$" for text in texts)
        self._words += "$"
        if re.search(r"(?<!\.)(?<!\\right)\.(?:\s|\\[,; \\]|\\end\{\w+\*?\})*$", math.text):
            self._end_sentence()

    def _confine_to_event(self, number: int, chains: list[Chain], lead: str) -> None:
        """In "Y = X - d if X > d", the equation is one case of Y, and holds of no later line."""
        last, between = self._drafts[-1] if self._drafts else None, lead.rpartition("$")[2]
        if not (last and last.typed and last.typed.block == number - 2 and last.line.relation == "="):
            return
        variable = chains[0].terms[0].text if chains and chains[0].relations else ""
        is_event = re.fullmatch("[A-Z]", variable) and variable in letters(last.line.right)
        if is_event and len(between.split()) == 1 and words.ends_with("supposing", between):
            last.reach = Reach(until=len(self._drafts) - 1)

    def _explains(self, lead: str) -> bool:
        """Whether a formula stands in the "where" clause of a display."""
        clauses, self._scanned = lead[self._scanned :].split("$")[1:], len(lead)
        self._is_explaining |= any(words.starts_with("explaining", clause) for clause in clauses)
        return self._is_explaining

    def _hoist(self, start: int, before: int) -> int:
        """Move the lines from `start` on ahead of the line that they explain. Returns how many."""
        moved = self._drafts[start:]
        self._drafts[before:] = moved + self._drafts[before:start]
        return len(moved)

    def _chain(self, number: int, math: Math, chain: Chain, lead: str, given: tuple[Condition, ...]) -> None:
        if math.display and "$" in lead[-3:] and not chain.lead:
            lead = lead.rstrip("$ ")  # displays in a row share their words
        if math.display and not lead.strip("$ "):
            lead = self._introduction
        said = f"{lead if chain.beside is None or not math.display else ''} {chain.lead}"
        cues = words.cues(said[-300:]) | (words.cues(chain.remarks) & {"hedged", "optimum", "condition"})
        cues |= {"implied", "follows"} if chain.is_implied else set()
        cues |= {cue for cue, holds in (("condition", chain.implies), ("unsure", chain.is_unsure)) if holds}
        cues |= set() if math.display else {"inline"}
        supposed = not math.display and words.ends_with("supposing", lead)
        cites = tuple(_CITATION.findall(lead + chain.remarks))
        terms = [term for term in chain.terms if term is chain.terms[0] or not _DOTS.fullmatch(term.text)]
        if len(terms) == 1 and math.display and chain.beside is None:
            terms.append(Term())
        for term in (term for term in terms if term.relation == LAW):
            for parameter in named_parameters(term):
                self._chain(number, math, parameter, "", ())
        if LAW in chain.relations and re.search(r"\||\\mid|\\vert", terms[0].text):
            return
        # u_1 = u_4 = 0 in a sentence is no chain of steps.
        gives_values = not math.display and all(_NAME.fullmatch(term.text) for term in terms[:-1])
        for position, (left, right) in enumerate(pairwise(terms)):
            if not left.text or right.relation in (LAW, OTHER) or (right.relation and not right.text):
                continue
            origin = math.origins[(right.places or left.places)[0]]
            if not math.display and left.text.lower() == right.text != left.text:
                continue  # X = x is an event
            if not position and chain.lead and _NUMERAL.fullmatch(left.text) and _is_a_label(chain.lead):
                continue  # the number ends a label, as in "year 2"
            if not position and left.text.startswith("+") and math.display and r"\phantom" not in math.text:
                continue  # it began in another display
            found = ranges.conditions(left.text, right.relation, right.text) if right.relation else None
            is_value = bool(_NUMERAL.fullmatch(right.text)) and right.relation == "="
            reach = self._scopes.topic if is_value else self._scopes.local
            self._is_supposing |= supposed and is_value
            is_passing = supposed or (self._is_supposing and not math.display)
            reach = self._scopes.paragraph if is_passing and (is_value or found is None) else reach
            for condition in found or ():
                self._add_condition(condition, self.where(origin), self._scopes.topic)
            if found is not None:
                continue
            own = cues | {"supposed"} if supposed else set(cues)
            last = self._drafts[-1].typed if position and self._drafts and not gives_values else None
            if last and last.right is left:
                own = (own - {"defines", "condition", "implied", "changes"}) | {"continues"}
            own |= {"names"} if right.relation == DEFINES else {"justified"} if right.is_justified else set()
            stop = right.places[-1] if right.places else 0
            labels = [
                label for label, place in math.labels if len(math.labels) == 1 or _same_row(math, place, stop)
            ]
            where = self.where(origin)
            line = Line(
                self._id(labels[0] if labels else where),
                where + (f" ({labels[0]})" if labels else ""),
                left.text,
                "=" if right.relation == DEFINES else right.relation,
                right.text,
                frozenset(own),
                given,
                cites,
                self._scopes.section,
            )
            self._drafts.append(_Draft(line, reach, Typed(number, left, right), labels))

    def _id(self, name: str) -> str:
        self._ids[name] += 1
        return name if self._ids[name] == 1 else self._id(f"{name}/{self._ids[name]}")

    def _add_condition(self, condition: Condition, where: str, reach: Reach) -> None:
        cues = frozenset({"stated"})
        line = Line(self._id(f"given {where}".strip()), where, *condition, cues, section=self._scopes.section)
        self._drafts.append(_Draft(line, reach))

    # The result

    def _silence(self) -> None:
        """A comment silences the relations that end on its own line, or else the next formula's."""
        for file in {origin.file for origin in self._silenced}:
            text, rows = self.document.files[file], sorted(self._rows(file), key=lambda found: found[0])
            on_row, in_block = defaultdict(list), defaultdict(list)
            for start, end, block, draft in rows:
                in_block[block].append((end, draft))
                for row in range(start, end + 1):
                    on_row[row].append(draft)
            for origin in (origin for origin in self._silenced if origin.file == file):
                row, column = line_and_column(text, origin.start)
                silenced, after = on_row[row], bisect_right(rows, row, key=lambda found: found[0])
                is_alone = not text[origin.start - column + 1 : origin.start].strip("%<!- \t")
                if is_alone and not silenced and after < len(rows):
                    silenced = [draft for end, draft in in_block[rows[after][2]] if end >= row]
                for draft in silenced:
                    draft.line = replace(draft.line, cues=draft.line.cues | {"ignored"})

    def _rows(self, file: str) -> Iterator[tuple[int, int, int, _Draft]]:
        """The first and last row of each relation in a file, and its block."""
        text = self.document.files[file]
        for draft in self._drafts:
            math = self.document.blocks[draft.typed.block] if draft.typed else None
            if draft.typed and isinstance(math, Math) and (places := draft.typed.right.places):
                first, last = math.origins[places[0]], math.origins[places[-1]]
                if first.file == last.file == file:
                    start, end = (line_and_column(text, origin.start)[0] for origin in (first, last))
                    yield start, end, draft.typed.block, draft

    def _finish(self) -> Argument:
        self._silence()
        labelled: dict[str, list[str]] = {}
        for draft in self._drafts:
            for label in draft.labels:
                labelled.setdefault(label, []).append(draft.line.id)
        lines = tuple(
            replace(
                draft.line,
                until=draft.reach.last,
                cites=tuple(name for label in draft.line.cites for name in labelled.get(label, ())),
            )
            for draft in self._drafts
        )
        sentences = tuple(replace(sentence, until=reach.last) for sentence, reach in self._sentences)
        return Argument(lines, sentences, self._declared)


def _is_a_label(lead: str) -> bool:
    return not (words.is_connective(lead) or words.cues(lead))


def _same_row(math: Math, one: int, other: int) -> bool:
    return "\\\\" not in math.text[min(one, other) : max(one, other)]


def _spelt(math: Math, chain: Chain) -> Iterator[str]:
    for term in chain.terms:
        if term.sign:
            yield math.text[term.sign.start : term.sign.end]
        yield term.text
