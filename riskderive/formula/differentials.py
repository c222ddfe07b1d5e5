"""Finds the `dx` that ends each integral."""

from dataclasses import replace

from riskderive.formula.errors import refusal
from riskderive.formula.names import Name, label
from riskderive.formula.numbers import numeral
from riskderive.formula.scope import Scope
from riskderive.formula.terminal import Token

_MEASURES = frozenset("BFGMNPQWZ")  # letters that name a process or a distribution after a d
_ENDS_TERM = ("SIGN", "RELATION", "SEPARATOR", "INTEGRAL", "CELL", "ROW", "END")


def _length(tokens: list[Token], index: int) -> int:
    """How many tokens make up a differential that starts here: 0 if none does."""
    kinds = [token.kind for token in tokens[index : index + 4]]
    if kinds[:2] != ["NAME", "NAME"] or tokens[index].name != Name("d") or "SUP" in kinds[2:3]:
        return 0
    return 3 if kinds[2:3] == ["SUB"] else 2


def _skip(tokens: list[Token], index: int) -> int:
    """The index after the token, or the whole bracket, that starts here."""
    depth = 0
    for at in range(index, len(tokens)):
        depth += (tokens[at].kind == "OPEN") - (tokens[at].kind == "CLOSE")
        if depth <= 0:
            return at + 1
    return len(tokens)


def _still_to_come(tokens: list[Token], index: int) -> int:
    count = 0
    while index < len(tokens) and tokens[index].kind not in (*_ENDS_TERM, "CLOSE"):
        count += bool(_length(tokens, index))
        index = _skip(tokens, index)
    return count


def _lift_from_fraction(tokens: list[Token], index: int) -> None:
    r"""Rewrite \frac{f dx}{g} as \frac{f}{g} dx."""
    top_end = _skip(tokens, index + 1) - 1
    bottom_end = _skip(tokens, top_end + 1)
    start = next(
        (at for at in (top_end - 2, top_end - 3) if at > index and at + _length(tokens, at) == top_end), 0
    )
    if start and tokens[top_end + 2].name != Name("d") and not _still_to_come(tokens, bottom_end):
        one = [replace(tokens[start], kind="NUMBER", figure=numeral("1", None))] if start == index + 2 else []
        tokens[start:bottom_end] = [*one, *tokens[top_end:bottom_end], *tokens[start:top_end]]


def _differential(tokens: list[Token], index: int, length: int, scope: Scope) -> Token:
    variable = tokens[index + 1]
    name = replace(variable.name, sub=label(tokens[index + 2].inner)) if length == 3 else variable.name
    called = index + length < len(tokens) and tokens[index + length].text in ("(", "[")
    process = name.sub in ("s", "t", "u") or (name.stem in _MEASURES and str(name) not in scope.symbols)
    if process or str(name) in scope.functions or (called and name.stem not in "stuxyz"):
        raise refusal(
            tokens[index].start,
            "This looks like an integral against a distribution or a process",
            "Write it with a density, as f(x) dx, or declare the variable in [symbols].",
        )
    return Token("DIFFERENTIAL", "d", tokens[index].start, tokens[index + length - 1].end, name)


def _stieltjes(tokens: list[Token], index: int, length: int, scope: Scope) -> Token | None:
    """dF(x), where F is a declared function. It takes three tokens more."""
    name = tokens[index + 1].name
    name = replace(name, sub=label(tokens[index + 2].inner)) if length == 3 else name
    call = tokens[index + length : index + length + 3]
    if str(name) not in scope.functions or [token.kind for token in call] != ["OPEN", "NAME", "CLOSE"]:
        return None
    return Token("DIFFERENTIAL", "d", tokens[index].start, call[-1].end, call[1].name, against=str(name))


def mark_differentials(tokens: list[Token], scope: Scope) -> list[Token]:
    """Replace the `d x` of each integral by one terminal. Any other d stays a name."""
    waiting: list[list[Token]] = [[]]  # the integrals that are open, by depth of bracket
    index = 0
    while index < len(tokens):
        token = tokens[index]
        if token.kind == "OPEN":
            waiting.append([])
        elif token.kind == "CLOSE" and not waiting[-1]:
            waiting.pop()
        elif token.kind in ("CLOSE", "RELATION") and waiting[-1]:
            break
        elif token.kind == "INTEGRAL":
            waiting[-1].append(token)
        elif waiting[-1] and token.kind == "FRAC":
            _lift_from_fraction(tokens, index)
        elif waiting[-1] and (length := _length(tokens, index)):
            if token.upright or _still_to_come(tokens, index) <= len(waiting[-1]):
                against = _stieltjes(tokens, index, length, scope)
                found = against or _differential(tokens, index, length, scope)
                tokens[index : index + length + 3 * bool(against)] = [found]
                waiting[-1].pop()
            elif "d" not in scope.symbols:
                raise refusal(
                    token.start, "There are more differentials than integrals", "Declare d in [symbols]."
                )
        index += 1
    if waiting[-1]:
        raise refusal(waiting[-1][-1].start, "This integral has no differential", "End it with dx.")
    return tokens
