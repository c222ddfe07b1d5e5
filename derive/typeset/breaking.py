"""Breaking a long formula into lines, from an estimate of its printed width."""

import re
from dataclasses import dataclass

__all__ = ["aligned", "break_lines", "width"]

# In ems: with its number, a display of this width fits the 345 pt text of LaTeX's article class.
LINE = 30.0
_INDENT = 2.0
_SCRIPT_SCALE = 0.75
_TOKEN = re.compile(
    r"\\(?:left|right)(?:\\[{}|]|\\[a-z]+|.)|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|.",
    re.DOTALL,
)
_RELATIONS = {"=", "<", ">", r"\le", r"\ge", r"\ne", r"\leq", r"\geq", r"\neq", r"\approx", r"\in"}
_SIGNS = {"+", "-", r"\cdot", r"\times", r"\wedge", r"\vee"}
_PREFIXES = (r"\sum", r"\prod", r"\int", r"\lim")
_UNSEEN = {
    " ",
    r"\bar",
    r"\overline",
    r"\hat",
    r"\tilde",
    r"\dot",
    r"\ddot",
    r"\mathrm",
    r"\text",
    r"\operatorname",
}
_WORDS = {
    r"\ln",
    r"\log",
    r"\exp",
    r"\max",
    r"\min",
    r"\lim",
    r"\sin",
    r"\cos",
    r"\tan",
    r"\arctan",
    r"\arccos",
}
_WIDTHS = {
    r"\quad": 1.0,
    r"\,": 0.17,
    r"\;": 0.28,
    ",": 0.45,
    "'": 0.3,
    r"\sqrt": 1.0,
    r"\int": 1.1,
    r"\infty": 1.0,
}
_WIDTHS |= dict.fromkeys((r"\sum", r"\prod"), 1.8) | dict.fromkeys("mwMW", 1.0) | dict.fromkeys("ijlt|", 0.4)


@dataclass(frozen=True)
class _Node:
    """A token, or a group: what stands between an `opening` and its `closing`."""

    opening: str
    inside: tuple["_Node", ...] = ()
    closing: str = ""

    def __str__(self) -> str:
        return self.opening + _join(self.inside) + self.closing


Nodes = tuple[_Node, ...]


def width(latex: str) -> float:
    """The width of a displayed formula in ems, erring on the wide side."""
    return _width(_parse(latex))


def break_lines(latex: str, limit: float = LINE) -> list[str]:
    """Lines that fit `limit` ems, where that can be done. Joined, they are still the same formula.

    >>> break_lines("y = a x^2 + b x + c + d", 8)
    ['y = a x^2 + b x + c', '+ d']
    """
    nodes = _parse(latex)
    if _width(nodes) <= limit:
        return [latex]
    pieces = _pieces(nodes, limit - _INDENT - 1, 0)
    lines: list[str] = []
    while pieces:
        room = limit - _INDENT * bool(lines)
        used, ends = 0.0, []
        for end, piece in enumerate(pieces):
            if end:
                # Prefer a weak joint, but not at the price of a very short line.
                ends.append((piece.cost + 3 * (1 - used / room) ** 2, end))
            used += piece.width
            if used > room and end:
                break
        else:
            ends = [(0, len(pieces))]
        end = min(ends)[1]
        lines.append((pieces[0].restart if lines else "") + "".join(p.latex for p in pieces[:end]).strip())
        pieces = pieces[end:]
    return lines


def aligned(latex: str, limit: float = LINE) -> str:
    """The formula, or if it is too long an `aligned` block of its lines."""
    first, *rest = break_lines(latex, limit)
    if not rest:
        return first
    return "\\begin{aligned}\n&" + " \\\\\n&\\qquad {}".join([first, *rest]) + "\n\\end{aligned}"


@dataclass(frozen=True)
class _Piece:
    """What is never broken. A break before it has a `cost`, and the new line opens with `restart`."""

    latex: str
    width: float
    cost: float
    restart: str = ""


def _parse(latex: str) -> Nodes:
    stack: list[tuple[str, list[_Node]]] = [("", [])]
    for token in _TOKEN.findall(latex):
        if token in ("{", "(", "[") or re.match(r"\\left(?![a-z])|\\begin", token):
            stack.append((token, []))
        elif len(stack) > 1 and (token in ("}", ")", "]") or re.match(r"\\right(?![a-z])|\\end", token)):
            opening, inside = stack.pop()
            stack[-1][1].append(_Node(opening, tuple(inside), token))
        else:
            stack[-1][1].append(_Node(token))
    return tuple(node for opening, nodes in stack for node in (_Node(opening), *nodes) if node.opening)


def _join(nodes: Nodes) -> str:
    return "".join(map(str, nodes))


def _width(nodes: Nodes, script: bool = False) -> float:
    total, scripts, position = 0.0, 0.0, 0
    while position < len(nodes):
        node, after = nodes[position], nodes[position + 1 : position + 3]
        if node.opening in ("_", "^"):
            # A subscript and a superscript stand one above the other.
            own = _SCRIPT_SCALE * _width(after[:1], script=True) + 0.05
            total, scripts, position = total + max(0, own - scripts), own, position + 2
            continue
        scripts, position = 0.0, position + 1
        if node.opening in (r"\frac", r"\binom"):
            total += max((_width(part.inside, script) for part in after), default=0) + 0.3
            total, position = total + 1.5 * (node.opening == r"\binom"), position + 2
        elif node.opening.startswith(r"\begin"):
            total += 2.5 + max(_width(row) for row in _split(node.inside, {r"\\"}))
        elif node.closing:
            fences = 0 if node.opening == "{" else 0.8 if len(node.opening) == 1 else 1.8
            total += _width(node.inside, script) + fences
        else:
            total += _token_width(node.opening, script)
    return total


def _token_width(token: str, script: bool) -> float:
    if token in _UNSEEN:
        return 0
    if token in _RELATIONS or token in _SIGNS:
        return 0.85 if script else 1.34 if token in _RELATIONS else 1.23
    if token in _WORDS or token[0].isdigit():
        return 0.5 * len(token)
    return _WIDTHS.get(token, 0.82 if token.lstrip("\\")[:1].isupper() else 0.58)


def _split(nodes: Nodes, joints: set[str]) -> list[Nodes]:
    """The runs of `nodes`. A comma ends its run, and any other joint opens the next."""
    starts, last = [], ""
    for position, node in enumerate(nodes):
        # The sign in x^+ or in "= -x" joins nothing.
        if node.opening in joints and last not in {"", "^", "_", *_RELATIONS}:
            starts.append(position + (node.opening == ","))
        last = last if node.opening == " " else node.opening
    return [nodes[a:b] for a, b in zip([0, *starts], [*starts, len(nodes)], strict=True) if a < b]


def _pieces(nodes: Nodes, room: float, depth: int) -> list[_Piece]:
    """Cut at the weakest joints first, and further only where a part is wider than `room`."""
    for cost, joints in ((0, {","}), (0.2, _RELATIONS), (0.6, {"+", "-"})):
        if len(runs := _split(nodes, joints)) > 1:
            pieces = []
            for run in runs:
                fits = _width(run) <= room
                first, *rest = [_Piece(_join(run), _width(run), 0)] if fits else _pieces(run, room, depth)
                pieces += [_Piece(first.latex, first.width, depth + cost), *rest]
            return pieces
    return _factor_pieces(nodes, room, depth)


def _factor_pieces(nodes: Nodes, room: float, depth: int) -> list[_Piece]:
    """Cut one long product between its brackets and fractions, opening those that are too long."""
    factors: list[list[_Node]] = [[]]
    for position, node in enumerate(nodes):
        if position and nodes[position - 1].opening == " " and node.opening not in _SIGNS:
            words = "".join(earlier.opening for earlier in factors[-1]).split()
            waiting = not words or words[-1] in _SIGNS or words[-1].startswith(_PREFIXES)
            if not waiting and _width(tuple(factors[-1])) > 3:
                factors.append([])
        factors[-1].append(node)
    pieces = []
    for factor in map(tuple, factors):
        fits = _width(factor) <= room
        first, *rest = [_Piece(_join(factor), _width(factor), 0)] if fits else _opened(factor, room, depth)
        pieces += [_Piece(first.latex, first.width, depth + 1.2, r"\times "), *rest]
    return pieces


def _opened(nodes: Nodes, room: float, depth: int) -> list[_Piece]:
    """Open up the widest group of a factor. Sized brackets replace those that cannot span lines."""
    at = max(range(len(nodes)), key=lambda position: _width(nodes[position : position + 1]))
    group, before = nodes[at], [node.opening for node in nodes[:at][-2:]]
    start, end, ending = at, at + 1, ""
    if r"\frac" in before and group.opening == "{":
        start = at - 1 if before[-1] == r"\frac" else at - 2
        top, bottom = (_join(part.inside) for part in nodes[start + 1 : start + 3])
        if nodes[start + 1] is group:
            rewritten = rf"\frac{{1}}{{{bottom}}} {_fenced(top)}"
        else:
            rewritten = ("" if top == "1" else f"{_fenced(top)} ") + rf"\left({bottom}\right)^{{-1}}"
        return _factor_pieces(
            _parse(_join(nodes[:start]) + rewritten + _join(nodes[start + 3 :])), room, depth
        )
    if before[-1:] == [r"\sqrt"] and group.opening == "{":
        start, ending = at - 1, "^{1/2}"
    elif not group.closing or group.opening == "{" or group.opening.startswith(r"\begin"):
        return [_Piece(_join(nodes), _width(nodes), 0)]
    size = r"\bigg" if re.search(r"\\(frac|sum|int|prod)", str(group)) else r"\big"
    opening, closing = (
        ("(", ")") if ending else (re.sub(r"^\\(left|right)", "", f) for f in (group.opening, group.closing))
    )
    head = rf"{_join(nodes[:start])}{size}l{opening}"
    tail = rf"{size}r{closing}{ending}{_join(nodes[end:])}"
    spare = max(_width(nodes[:start]), _width(nodes[end:])) + 2
    pieces = _pieces(group.inside, max(room - spare, room / 2), depth + 1)
    pieces[0] = _Piece(head + pieces[0].latex, pieces[0].width + _width(nodes[:start]) + 2, 0)
    last = pieces[-1]
    pieces[-1] = _Piece(last.latex + tail, last.width + _width(nodes[end:]) + 2, last.cost, last.restart)
    return pieces


def _fenced(latex: str) -> str:
    return (
        rf"\left({latex}\right)" if len(_split(_parse(latex), {"+", "-"})) > 1 or latex[0] == "-" else latex
    )
