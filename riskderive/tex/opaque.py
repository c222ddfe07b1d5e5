"""Which definitions are followed. Others change only the look, so that the name says more than the text."""

import re
from collections.abc import Mapping
from itertools import pairwise

from riskderive.tex.definitions import READERS, Definition
from riskderive.tex.macros import MANDATORY, Macro
from riskderive.tex.tokens import split

DISPLAYS = "equation|x?alignat|align|flalign|gather|multline|eqnarray|displaymath|dmath|IEEEeqnarray|empheq"
SETTLED = re.compile(
    rf"""\\(?: begin\{{(?:{DISPLAYS}|document|split|aligned|cases|array|[pbv]?matrix|itemize)\*?\}}
    | part|chapter|(?:sub)*section|(?:sub)?paragraph|title|item|par|label|tag|(?:eq|c|C|auto|page)?ref
    | cite[a-z]*|caption|footnote|maketitle|appendix|input|include|usepackage|begin|end|[][()\\{{}},;!\ ]
    | frac|sqrt|sum|prod|int|left|right|text|emph|text(?:bf|it|rm)|math(?:bf|rm|cal|bb)|nonumber|[lc]?dots
    | bar|hat|tilde|dot|ddot|overline|angl|else|fi|relax|newcommand|def|let )""",
    re.VERBOSE,
)
_DRAWING = re.compile(
    r"\\(?:[hv]rule|vbox|vtop|setbox|ooalign|[hi]align|mathpalette|mathaccent|futurelet|catcode|tikz"
    r"|rotatebox|stackinset|sbox|setto(?:width|height)|loop|afterassignment)"
)
_MATHEMATICAL = re.compile(rf"\$|\\\[|\\left|\\begin\{{(?:{DISPLAYS}|split|array|cases|.?matrix|gathered)")
_KNOWN_INTERNALS = (r"\@ifstar", r"\@ifnextchar", r"\@ifundefined", r"\@ifmtarg", r"\@empty")
_MOST_INTERNALS = 30


def followed(definition: Definition) -> Macro | None:
    """The macro, unless it draws its symbol, or is an environment that only adds a heading or a frame."""
    _, macro, end = definition
    texts = {token.text for token in macro.body} if macro else set()
    if macro is None or (end and not any(map(_MATHEMATICAL.match, texts))):
        return None
    if not any(map(_DRAWING.fullmatch, texts)):
        return macro
    is_angle = {r"\hrule", r"\vrule"} <= texts and macro.parameters == (MANDATORY,) and end is None
    return Macro(tuple(split(r"\angl{#1}")), macro.parameters) if is_angle else None


def needs_latex(macro: Macro, macros: Mapping[str, Macro]) -> bool:
    """Whether a macro leads to internal commands, those with an @, that only LaTeX itself has."""
    waiting, seen = [macro], set(_KNOWN_INTERNALS)
    while waiting:
        texts = [token.text for token in waiting.pop().body]
        seen |= {name for command, name in pairwise(texts) if command in READERS}
        for name in {text for text in texts if "@" in text and len(text) > 2} - seen:
            if name not in macros or len(seen) > _MOST_INTERNALS:
                return True
            seen.add(name)
            waiting.append(macros[name])
    return False
