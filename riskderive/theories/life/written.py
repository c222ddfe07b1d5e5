"""How international actuarial notation is written: a term's letter and scripts, taken apart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Expr, S, Symbol, oo

from derive.life.status import Life, Status
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, head_of

COMMUTATION = frozenset("DNSCMR")
CONTRACTS = frozenset("aAsEPV") | COMMUTATION
RATE_LETTERS = ("i", "v", "d", "delta")
VARIABLES = frozenset("TKZY")

_VARYING = re.compile(r"([ID])(bar)?([aAsZ])")
_SYNONYMS = {"ell": "l", "Pi": "P"}
# For each letter: its marks, the shapes of its left subscript, and those of its bracket.
_PLAIN, _BAR, _TIMED = ("",), ("", "bar"), ("", "bar", "ddot")
_SPANS = ("", "#", "#|", "|#", "#|#")
_FORMS = {
    "p": (_PLAIN, ("", "#"), _PLAIN),
    "q": (_PLAIN, _SPANS, _PLAIN),
    "d": (_PLAIN, ("", "#"), _PLAIN),
    "l": (_PLAIN, _PLAIN, _PLAIN),
    "L": (_PLAIN, ("", "#"), _PLAIN),
    "m": (_PLAIN, ("", "#"), _PLAIN),
    "mu": (_PLAIN, _PLAIN, ("", "#")),
    "e": (("", "mathring", "bar", "dot"), _SPANS, _PLAIN),
    "a": (_TIMED, _SPANS, _PLAIN),
    "Y": (_TIMED, _SPANS, _PLAIN),
    "s": (_TIMED, _PLAIN, _PLAIN),
    "A": (_BAR, _SPANS, _PLAIN),
    "Z": (_BAR, _SPANS, _PLAIN),
    "E": (_PLAIN, ("#",), _PLAIN),
    "P": (_BAR, ("", "#"), _PLAIN),
    "V": (_PLAIN, ("#",), _PLAIN),
    "T": (_PLAIN, _PLAIN, _PLAIN),
    "K": (_PLAIN, _PLAIN, _PLAIN),
    **dict.fromkeys(COMMUTATION, (_BAR, _PLAIN, _PLAIN)),
}
_PARTS_OF_A_YEAR = [(count, "m") for count in "hjkr"]
_PART = re.compile(r"(\\angl)?(#|\[#\](?:[+]#)?)(?:\^([12]))?")


@dataclass(frozen=True)
class Written:
    """One symbol of the notation. `letter` may also be `survival`, `distribution` or `density`.

    `term` is what stands under the angle, and `duration` what stands to the left of the letter. `benefit` is
    `death` or `survival` where a 1 over the status says which. `of` is the insurance in P(Ā) and V(Ā).
    """

    letter: str
    mark: str = ""
    status: Status | None = None
    term: Expr | None = None
    duration: Expr | None = None
    deferral: Expr = S.Zero
    frequency: Expr | None = None
    moment: Expr = S.One
    rate: Expr | None = None
    benefit: str = ""
    guaranteed: bool = False
    reversionary: bool = False
    slope: int = 0
    steps: Expr = S.One
    level_after: Expr | None = None
    paying: Expr | None = None
    of: "Written | None" = None

    @property
    def ages(self) -> tuple[Expr, ...]:
        return self.of.ages if self.of else self.status.ages if self.status else ()

    @property
    def unmistakable(self) -> bool:
        """Whether no other field writes this."""
        if self.term is not None or self.of is not None:
            return True
        on_the_left = self.deferral != 0 or (self.duration is not None and self.letter in "pqdaAEPV")
        marked = (self.letter, self.mark) in (("a", "ddot"), ("e", "mathring"))
        return self.status is not None and (on_the_left or marked or self.slope != 0)

    @property
    def yearly(self) -> bool:
        """Whether it needs the survivors at whole durations only, if its own slots are whole."""
        within_years = self.letter in ("mu", "L", "m", "T", "density") or self.mark not in ("", "ddot")
        return not within_years and self.frequency is None and (self.of is None or self.of.yearly)


def written(node: Expr) -> Written | None:
    """What a term would be in actuarial notation. Whether it is so meant depends on its place."""
    head = head_of(node)
    if head is None:
        return None
    if head.name.sub in ("x", "y"):  # the reader takes it for a label where it sees no arithmetic in it
        before = (head.name.left_sup + head.name.left_sub).count(SLOT)
        slots = (*node.args[:before], Symbol(head.name.sub, real=True), *node.args[before:])
        return _written(replace(head, name=replace(head.name, sub=SLOT)), slots)
    return _written(head, node.args) if node.args else None


@lru_cache(maxsize=8192)
def _written(head: Head, arguments: tuple[Expr, ...]) -> Written | None:
    name, slots = head.name, iter(arguments)
    if name.stars or name.primes or len(name.marks) > 1:
        return None
    left_sup, left_sub, sub, sup, call = (
        (re.sub(r"\s", "", script), [next(slots) for _ in range(script.count(SLOT))])
        for script in (name.left_sup, name.left_sub, name.sub, name.sup, head.call)
    )
    found: Written | None = _letter(name)
    if str(name) in ("alpha", "beta") and call[0] == SLOT:
        return Written(name.stem, frequency=call[1][0]) if _is_frequency(call[1][0]) else None
    if call[0] == SLOT and not (left_sup[0] or left_sub[0] or sup[0] or name.marks):
        found = _function_of_time(name.stem, *sub, call[1][0])
        if found or name.stem not in ("P", "V"):
            return found
        found = _letter(name)
    if (
        found is None
        or (found.letter not in _FORMS and found.letter not in RATE_LETTERS)
        or sup[0] not in ("", "(#)")
    ):
        return None
    if sup[0]:
        if found.letter not in "idaAsYZPVK" or found.mark == "bar" or not _is_frequency(sup[1][0]):
            return None
        found = replace(found, frequency=sup[1][0])
    if not sub[0]:
        found = _without_status(found, call, bool(left_sub[0]), left_sup[1] == [2])
    elif not call[0]:
        found = _with_status(found, *sub)
    else:
        return None
    found = found and _with_left_subscript(found, *left_sub)
    found = found and _with_left_superscript(found, *left_sup)
    return found if found and _is_standard(found, left_sub[0]) else None


def _letter(name: Name) -> Written:
    mark = name.marks[0] if name.marks else ""
    if varying := _VARYING.fullmatch(name.stem):
        slope = 1 if varying[1] == "I" else -1
        return Written(varying[3], mark, slope=slope, steps=oo if varying[2] else S.One)
    return Written(_SYNONYMS.get(name.stem, name.stem), mark)


def _is_frequency(slot: Expr) -> bool:
    """Not the number of a cause of decrement or of a life, as in q⁽ʲ⁾ and Z⁽¹⁾."""
    if slot.is_Symbol:
        return slot.name in ("m", "p", "k", "n", "h", "q", "r")
    return slot is oo or bool(slot.is_Rational and slot > 0)


def _function_of_time(stem: str, sub: str, slots: list[Expr], time: Expr) -> Written | None:
    """S_x(t), F_{T_x}(t), f_X(x), s(x), μ_x(t), μ(x) and ℓ(x)."""
    letter = {"S": "survival", "s": "survival", "F": "distribution", "f": "density"}.get(stem, stem)
    if letter in ("l", "ell") and not sub:
        return Written("l", status=Status((Life(time),)))
    if letter not in ("survival", "distribution", "density", "mu"):
        return None
    if sub == "X" or (not sub and letter in ("survival", "mu")):
        return Written(letter, status=Status((Life(S.Zero),)), duration=time)
    if inner := re.fullmatch(r"T_\{?(.*?)\}?|T\((.*)\)", sub):
        sub = inner[1] or inner[2] or ""
    found = _with_status(Written(letter, duration=time), sub, slots)
    return found if found and found.status and found.term is None else None


def _without_status(
    found: Written, call: tuple[str, list[Expr]], on_the_left: bool, doubled: bool
) -> Written | None:
    if found.letter in "PV" and call[0] == SLOT:
        insurance = written(call[1][0])
        return replace(found, of=insurance) if insurance and insurance.status else None
    is_rate = found.letter in RATE_LETTERS and (doubled or found.frequency is not None)
    return found if is_rate and not (call[0] or on_the_left or found.mark) else None


def _with_status(found: Written, script: str, slots: list[Expr]) -> Written | None:
    script = script.replace(r"\bar{\angl#}", r"\angl#")
    barred = re.fullmatch(r"\\bar\{(.*)\}", script)
    script = (barred[1] if barred else script).replace("{", "").replace("}", "")
    if script in (r"\angl#,#", r"\angl#:#") and not barred:
        return replace(found, term=slots[0], rate=slots[1])
    values, lives, cause, rank = iter(slots), list[Life](), None, ""
    for text in re.split(r"[:,|]", script):
        part = _PART.fullmatch(text)
        if part is None or found.term is not None or (part[3] and rank):
            return None
        rank = part[3] or rank
        if part[1]:
            found = replace(found, term=next(values), benefit="survival" if part[3] else found.benefit)
            continue
        if part[3]:
            cause, found = len(lives), replace(found, benefit="death")
        lives.append(_life(part[2], values))
    several = len(lives) > 1
    if (rank == "2" and len(lives) != 2) or len(lives) > 3 or (barred and rank):
        return None
    if "|" in script and (len(lives) != 2 or rank or barred or found.term is not None):
        return None
    status = Status(tuple(lives), several and (bool(barred) or rank == "2"), cause if several else None)
    guaranteed = bool(barred) and found.term is not None
    if barred and guaranteed == several:
        return None
    return replace(found, status=status if lives else None, guaranteed=guaranteed, reversionary="|" in script)


def _life(shape: str, values: Iterator[Expr]) -> Life:
    first = next(values)
    if shape == SLOT:
        return Life(first)
    return Life(first + (next(values) if "+" in shape else 0), first)


def _with_left_subscript(found: Written, script: str, slots: list[Expr]) -> Written | None:
    if not script:
        return found
    # In French and Spanish texts, m/n means m|n.
    top, bottom = slots[0].as_numer_denom() if slots else (S.One, S.One)
    is_deferral = (
        script == SLOT
        and top.is_Symbol
        and bottom.is_Symbol
        and (str(top), str(bottom)) not in _PARTS_OF_A_YEAR
    )
    if script not in _SPANS or (found.letter in "qaA" and is_deferral):
        return None
    deferral = slots[0] if script.startswith("#|") else S.Zero
    return replace(found, deferral=deferral, duration=None if script == "#|" else slots[-1])


def _with_left_superscript(found: Written, script: str, slots: list[Expr]) -> Written | None:
    if not script:
        return found
    if script == "(#)" and found.slope:
        return replace(found, steps=slots[0])
    if script in (r"\angl#", r"\angl#,(#)") and found.slope > 0 and found.status and found.letter != "Z":
        return replace(found, level_after=slots[0], steps=slots[1] if slots[1:] else found.steps)
    if script != SLOT:
        return None
    if found.letter == "V":
        return replace(found, paying=slots[0])
    (moment,) = slots
    counts = (moment.is_Integer and moment > 0) or (isinstance(moment, Symbol) and moment.name in "jk")
    return replace(found, moment=moment) if counts and found.letter in (*"aAEZ", *RATE_LETTERS) else None


def _is_standard(found: Written, left: str) -> bool:
    letter, status = found.letter, found.status
    if found.of is not None:
        return found.of.letter in "aA" and (left == SLOT or (letter == "P" and not left))
    if status is None and found.term is None:
        return True
    if letter not in _FORMS or found.mark not in _FORMS[letter][0] or left not in _FORMS[letter][1]:
        return False
    if status is None:
        return letter in "as" and not found.benefit and left in ("", "#|")
    several = len(status.lives) > 1
    return not (
        (found.term is not None and letter not in "eaYsAZPV")
        or (found.term is not None and found.duration is not None and letter not in "PV")
        or (found.term is None and letter == "s")
        or (found.slope < 0 and found.term is None)
        or (found.benefit and letter not in "AZPV" and not (several and letter == "q"))
        or (found.benefit and status.cause is not None and letter == "Z")
        or ((found.guaranteed or found.reversionary) and (found.slope or letter not in "aY"))
        or (found.reversionary and letter != "a")
        or (several and (letter in COMMUTATION or letter in "dLm"))
        or (status.last and letter in "lV")
    )
