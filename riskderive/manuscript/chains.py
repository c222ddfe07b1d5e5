"""Cuts a formula into chains of terms."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from riskderive.manuscript import words
from riskderive.manuscript.layout import rows
from riskderive.manuscript.signs import ARROWS, DEFINES, MEMBER, OPERATORS, OTHER, RELATIONS
from riskderive.manuscript.tokens import CELL, SPACING, Token, after_argument, nesting

MAX_FORMULA = 20_000
_TEXT = (r"\text", r"\mbox", r"\textrm", r"\textit", r"\textnormal", r"\textbf", r"\emph", r"\hbox")
_ASIDE = (r"\intertext", r"\shortintertext")
_STACKED = (r"\overset", r"\stackrel", r"\underset")
_WIDE = (r"\quad", r"\qquad", "&")
_DOTS = re.compile(r"\\[lc]?dots[a-z]?|\.\.\.|…")
_GAP = re.compile(r"(?:(?:\\[ ;]|~) ?){2}")
_UNSEEN = SPACING | {"{", "}"}
_PUNCTUATION = SPACING | {".", ",", ";", ":"}
_SPLIT_BRACKET = re.compile(r"\\right ?\.((?:[-+ ]|\\times|\\cdot)*)\\left ?\.")


@dataclass
class Term:
    """`relation` joins the term to the one before it, by the token `sign`. A note on that `is_justified`."""

    relation: str = ""
    sign: Token | None = None
    tokens: list[Token] = field(default_factory=list)
    is_justified: bool = False

    @cached_property
    def _spelling(self) -> tuple[str, list[int]]:
        inked = [index for index, token in enumerate(self.tokens) if token.text not in _PUNCTUATION]
        if not inked:
            return "", []
        last = inked[-1]
        stops = [n for n in range(last + 1, len(self.tokens)) if self.tokens[n].text == "."]
        last = stops[2] if len(stops) > 2 else last + (self.tokens[last].text == r"\right")
        first = inked[0] - (inked[0] > 0 and self.tokens[inked[0] - 1].text == ".")
        text, places, depth = "", list[int](), 0
        for token in self.tokens[first : last + 1]:
            depth += nesting(token.text)
            word = " " if token.text in _WIDE and not depth else token.text
            if word[0].isalpha() and re.search(r"\\[A-Za-z]+$", text[-24:]):
                text, places = text + " ", [*places, token.start]
            if word != " " or not text.endswith(" "):
                text += word
                places += [min(token.start + n, token.end - 1) for n in range(len(word))]
        for split in reversed(list(_SPLIT_BRACKET.finditer(text))):
            places[split.start() : split.end()] = places[split.start(1) : split.end(1)]
            text = text[: split.start()] + split[1] + text[split.end() :]
        return text, places

    @property
    def text(self) -> str:
        return self._spelling[0]

    @property
    def places(self) -> list[int]:
        """For each character of `text`, its place in the formula."""
        return self._spelling[1]


@dataclass(eq=False)
class Chain:
    """Terms joined by relations.

    It `is_implied` after an arrow, and is `beside` the first chain of its row. `lead` are the words before
    it in the display and `remarks` those after. It `is_unsure` if the layout leaves in doubt where its last
    term ends, or which chain a row continues.
    """

    terms: list[Term]
    is_implied: bool = False
    implies: bool = False
    beside: "Chain | None" = None
    lead: str = ""
    remarks: str = ""
    is_unsure: bool = False

    @property
    def relations(self) -> list[str]:
        return [term.relation for term in self.terms[1:]]


def _joined(tokens: Sequence[Token]) -> str:
    return "".join(token.text for token in tokens).strip().removeprefix("{").removesuffix("}")


def _brackets(tokens: Sequence[Token], index: int) -> int:
    text = tokens[index].text
    if index and tokens[index - 1].text in (r"\left", r"\right"):
        return 0
    opens = text in ("(", "[", r"\{", r"\left", r"\langle", r"\lbrace")
    return nesting(text) + opens - (text in (")", "]", r"\}", r"\right", r"\rangle", r"\rbrace"))


def _next_ink(tokens: Sequence[Token], index: int) -> str:
    return next((token.text for token in tokens[index:] if token.text not in SPACING), "")


def _states_something(tokens: Sequence[Token]) -> bool:
    """Whether a relation comes before the next wide gap."""
    depth, started = 0, False
    for index, token in enumerate(tokens):
        if depth <= 0 and token.text in RELATIONS:
            return True
        if depth <= 0 and started and (token.text in (r"\quad", r"\qquad") or token.text in ARROWS):
            return False
        started |= token.text not in SPACING
        depth += _brackets(tokens, index)
    return False


class _Cutter:
    def __init__(self) -> None:
        self.chains: list[Chain] = []
        self._current: Chain | None = None
        self._main: Chain | None = None  # the chain that the next row may continue
        self._depth = 0
        self._implied = False
        self._lead = ""

    def _dangles(self) -> bool:
        """Whether the chain in hand stops short, after a relation or an operator."""
        if self._current is None:
            return False
        ink = [token.text for token in self._current.terms[-1].tokens if token.text not in _UNSEEN]
        is_script = ink[-2:-1] in (["^"], ["_"])  # as in (x - d)^+
        return not ink or (ink[-1] in OPERATORS and not is_script) or ink[-2:] == [r"\right", "."]

    def _awaits_a_side(self) -> bool:
        return self._current is not None and not any(
            token.text not in _UNSEEN for token in self._current.terms[-1].tokens
        )

    def _chain(self) -> Chain:
        if self._current is None:
            self._current = Chain([Term()], self._implied, beside=self._main, lead=self._lead)
            self._main, self._implied, self._lead = self._main or self._current, False, ""
            self.chains.append(self._current)
        return self._current

    def row(self, tokens: list[Token], *, continues: bool) -> None:
        if tokens and tokens[0].text == CELL:
            tokens = tokens[1:]
            if _next_ink(tokens, 0) not in (*RELATIONS, "") and not self._awaits_a_side():
                self._current = self._main = None
                self._depth = 0
        while (first := _next_ink(tokens, 0)) in _ASIDE:
            start = next(index for index, token in enumerate(tokens) if token.text == first) + 1
            end = after_argument(tokens, start)
            self._lead, tokens = _joined(tokens[start:end]), tokens[end:]
        if not (ink := [token.text for token in tokens if token.text not in _UNSEEN]):
            return
        if ink == [r"\vdots"]:
            self._current = self._main = None
            return
        states = _states_something(tokens)
        is_indented = next(token.text for token in tokens if token.text != " ") in _WIDE
        opens_with_sign = ink[0] in RELATIONS or ink[0] in _STACKED
        goes_on = (ink[0] in OPERATORS and (ink[0] != "-" or not states)) or ink[:2] == [r"\left", "."]
        goes_on |= is_indented and not states and ink[0] not in (*_TEXT, *ARROWS)
        if opens_with_sign:
            self._depth = 0
        if opens_with_sign or not (continues or self._depth > 0 or self._dangles()):
            if self._main and not (opens_with_sign or goes_on or states or ink[0] in _TEXT):
                self._main.is_unsure = True
            self._current = self._main = self._main if opens_with_sign or goes_on else None
        if self._main and self._current is self._main:
            self._main.remarks += f" {self._lead}"
            siblings = [chain for chain in self.chains if chain.beside is self._main]
            self._main.is_unsure |= any(
                set(chain.relations) == {"="} and not chain.lead for chain in siblings
            )
            self._main.is_unsure |= goes_on and ink[0] not in OPERATORS and ink[0] != r"\left"
            self._lead = ""
        index = 0
        while index < len(tokens):
            if self._depth == 0 and (after := self._structure(tokens, index)):
                index = after
                continue
            if tokens[index].text not in SPACING or self._current:
                chain = self._chain()
                chain.terms[-1].tokens.append(tokens[index])
                is_interval = chain.terms[-1].relation == MEMBER and tokens[index].text in "[]()"
                step = _brackets(tokens, index)
                self._depth = max(
                    0, self._depth + ((-1 if self._depth else 1) if is_interval and step else step)
                )
            index += 1

    def _relate(self, relation: str, sign: Token) -> None:
        terms = self._chain().terms
        if len(terms) > 1 and not any(token.text not in _UNSEEN for token in terms[-1].tokens):
            terms.pop()  # a row that ends in = before one that starts with it
        if _next_ink(terms[-1].tokens[::-1], 0) == r"\not":
            relation = OTHER
        terms.append(Term(relation, sign))

    def _structure(self, tokens: list[Token], index: int) -> int:
        """Act on a relation, an arrow, a remark or a gap between two chains, and say where to go on."""
        token = tokens[index]
        text = token.text
        if text in RELATIONS:
            self._relate(RELATIONS[text], token)
            if text == r"\xrightarrow" or _next_ink(tokens, index + 1) in ("_", "^"):
                self._chain().terms[-1].relation = OTHER
            return index + 1
        if text in _STACKED:
            return self._stacked(tokens, index)
        if text in ARROWS:
            if self._main or self.chains:
                (self._main or self.chains[-1]).implies = True
            self._current, self._main, self._implied = None, None, True
            return index + 1
        if end := self._remark(tokens, index):
            return end
        has_relation = self._current is not None and len(self._current.terms) > 1
        if text in (r"\forall", ":") or (text in _WIDE and self._is_caption(tokens, index)):
            self._current, self._lead = None, "for" if text == r"\forall" else self._lead
            self._main = self._main if self._main and len(self._main.terms) > 1 else None
            return index + 1
        gap = "".join(part.text for part in tokens[index : index + 6])
        if (
            has_relation
            and not self._dangles()
            and _GAP.match(gap)
            and _states_something(tokens[index:])
            and _next_ink(tokens, index) not in (*RELATIONS, *OPERATORS)
        ):
            self._current = None
            return index + 1
        if not has_relation or self._dangles() or not (text in _WIDE or text in (",", ";")):
            return 0
        following = _next_ink(tokens, index + 1)
        if text in _WIDE:
            goes_on = following in RELATIONS or following in (*_STACKED, "")
            goes_on |= following in OPERATORS and (following != "-" or not _states_something(tokens[index:]))
            goes_on |= not any(part.text not in SPACING for part in tokens[:index])
        else:
            is_numeral = tokens[index - 1].text.isdigit() and tokens[index + 1 : index + 2] != []
            is_numeral = is_numeral and tokens[index + 1].text.isdigit()
            lists = not _states_something(tokens[index + 1 :]) or self._lists(tokens, index)
            goes_on = (
                is_numeral or following in RELATIONS or (lists and following not in (*_TEXT, r"\forall"))
            )
        if goes_on:
            return 0
        if (
            self._current
            and text in _WIDE
            and not _states_something(tokens[index:])
            and following not in (*_TEXT, "(", r"\forall", "{", ",", ".")
        ):
            self._current.is_unsure = True  # what follows may be more of its last term
        self._current = None
        return index + 1

    @staticmethod
    def _lists(tokens: list[Token], index: int) -> bool:
        """Whether what follows a comma is one more item of a range such as 0, 1, ..., n."""
        item = re.match(r"[^,;]*", "".join(token.text for token in tokens[index + 1 : index + 40]))
        text = item[0].strip() if item else ""
        after_dots = _DOTS.search("".join(token.text for token in tokens[max(0, index - 3) : index]))
        is_plain = not any(sign in text for sign in ("=", "<", ">", r"\le", r"\ge", r"\in"))
        return is_plain and bool(text.isdigit() or _DOTS.match(text) or after_dots)

    def _is_caption(self, tokens: list[Token], index: int) -> bool:
        """Whether the cell that ends here only names the row."""
        if self._current is None or len(self._current.terms) > 1:
            return False
        following = _next_ink(tokens, index)
        is_wide = tokens[index].text != "&" or _next_ink(self._current.terms[0].tokens, 0) in _TEXT
        return is_wide and following not in RELATIONS and following not in (*OPERATORS, *_STACKED, "")

    def _stacked(self, tokens: list[Token], index: int) -> int:
        middle = after_argument(tokens, index + 1)
        end = after_argument(tokens, middle)
        note, relation = (
            _joined(tokens[index + 1 : middle]),
            RELATIONS.get(_joined(tokens[middle:end]).strip()),
        )
        if relation is None:
            return 0
        if re.search("def|déf|Delta|triangle", note):
            relation = DEFINES
        elif re.fullmatch(r"(?:\\[a-z]+\W*)?\W*(?:[dDL]|law|loi)\W*", note) and relation == "=":
            relation = OTHER
        self._relate(relation, Token("", tokens[index].start, tokens[end - 1].end))
        self._chain().terms[-1].is_justified = True
        self._chain().remarks += " " + ("solve" if re.search("[!?]", note) else note)
        return end

    def _remark(self, tokens: list[Token], index: int) -> int:
        text = tokens[index].text
        is_roman = text == "{" and _next_ink(tokens, index + 1) in (r"\rm", r"\it")
        if not (is_roman or text in _TEXT or text in (r"\mathrm", r"\eqref")):
            return 0
        end = after_argument(tokens, index + (not is_roman))
        said = re.sub(
            r"^\\(?:rm|it)\b|\\[ ,;]|~|\\q?quad", " ", _joined(tokens[index + (not is_roman) : end])
        )
        before = _next_ink(self._current.terms[-1].tokens[::-1], 0) if self._current else ""
        following = _next_ink(tokens, end)
        is_operand = self._dangles() and (before in OPERATORS or len(self._chain().terms) > 1)
        is_name = following in RELATIONS and not before and not words.is_connective(said)
        is_prose = (
            text in _TEXT and re.search(r"\w\W+\w|^\s*\(.*\)\s*$|^\W*$", said) and not (is_operand or is_name)
        )
        if before in ("_", "^") or not (is_prose or words.is_connective(said) or text == r"\eqref"):
            return 0
        if self._main:
            self._main.remarks += rf" \eqref{{{said}}}" if text == r"\eqref" else f" {said}"
        if following not in RELATIONS:
            self._current, self._lead = None, said
            self._main = self._main if self._main and len(self._main.terms) > 1 else None
        return end


def named_parameters(law: Term) -> Iterator[Chain]:
    """The equations in the bracket of a law, as in Gamma(a = α + n, b = 2)."""
    depth, items = 0, [list[Token]()]
    for index, token in enumerate(law.tokens):
        outer, depth = depth, depth + _brackets(law.tokens, index)
        is_decimal = (
            token.text == "," and "".join(t.text for t in law.tokens[index - 1 : index + 2 : 2]).isdigit()
        )
        if outer == 1 and (not depth or (token.text in ",;" and not is_decimal)):
            items.append([])
        elif (outer > 0 and law.tokens[index - 1].text != r"\left") or outer > 1:
            items[-1].append(token)
    for item in items:
        cutter = _Cutter()
        cutter.row(item, continues=False)
        yield from (chain for chain in cutter.chains if set(chain.relations) == {"="})


def find_chains(text: str, environment: str = "") -> list[Chain]:
    """The chains of a formula. One that is too long to be a formula, or was never closed, has none."""
    cutter = _Cutter()
    for row in rows(text) if len(text) <= MAX_FORMULA else ():
        cutter.row(row, continues=environment.startswith("multline"))
    return [chain for chain in cutter.chains if any(term.text for term in chain.terms)]
