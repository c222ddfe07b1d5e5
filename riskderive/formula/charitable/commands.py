"""LaTeX's commands that take arguments, as pieces."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache

from riskderive.formula import vocabulary
from riskderive.formula.charitable import lexicon
from riskderive.formula.charitable.nesting import is_one_name, nest
from riskderive.formula.charitable.pieces import Piece, group, spelling, split
from riskderive.formula.charitable.source import Source
from riskderive.tex.tokens import UNKNOWN as COMPUTED

_COUNTS = frozenset("nNkKmMr")
_ENCLOSING = {r"\abs": "| |", r"\floor": r"\lfloor \rfloor", r"\ceil": r"\lceil \rceil", r"\pqty": "( )"}
_ENCLOSING |= {r"\bqty": "[ ]", r"\Bqty": r"\{ \}"}
_TEXT_ACCENT = re.compile(r"\\(?:['`^\"~]|(?=[^\x00-\x7f]))|[{}]")


def command(source: Source, text: str, start: int) -> list[Piece]:
    word = text[1:]
    if text in _HANDLERS:
        return _HANDLERS[text](source, text, start)
    if word in vocabulary.SUFFIXES:
        return _decorated(vocabulary.SUFFIXES[word], nest(_kept_corner(source.argument())), start)
    if text in lexicon.OLD_FONTS:
        if source.coming != "{":
            source.lexemes.insert(source.end_of_braces(source.index), ("}", start, ""))
            source.lexemes.insert(source.index, ("{", start, ""))
        return command(source, lexicon.OLD_FONTS[text], start)
    if text in _ENCLOSING and source.coming in ("{", "*"):
        source.skip("*")
        return [group(nest(source.argument()), start, _ENCLOSING[text])]
    if word in vocabulary.FUNCTIONS or word in lexicon.EXTREMES or word.lower() in lexicon.OPERATORS:
        return [word_piece(word, start)]
    if word in ("E", "P", "Q", "R", "N", "1"):  # what nearly everyone defines them as
        takes_an_event = word in ("P", "1") and source.coming == "{" and source.peek(1)[0] != "}"
        event = [group(nest(source.argument()), start, "( )")] if takes_an_event else []
        return [Piece("NAME", word, start, marks=("bb",)), *event]
    if re.fullmatch("d[a-zFGWB]", word):
        return [Piece("NAME", "d", start, note="upright"), Piece("NAME", word[1], start)]
    if word in lexicon.RISK_MEASURES or word == "arg":
        return [word_piece(word, start)]
    if len(word) > 1 and (source.coming != "{" or source.peek()[2]) and not _is_standard(text):
        return [Piece("NAME", word, start, note="undefined")]
    return [Piece("UNKNOWN", r"\#" if text == "#" else text, start)]


@cache
def _is_standard(text: str) -> bool:
    """Whether LaTeX has the command. If not, it is a macro whose definition is missing."""
    from latex2mathml import commands, symbols_parser

    known = (*vars(commands).values(), *commands.FUNCTIONS, *commands.LIMIT, COMPUTED)
    return not text[1:].isalpha() or bool(symbols_parser.convert_symbol(text)) or text in known


def word_piece(word: str, start: int, gap: str = "", note: str = "upright") -> Piece:
    """A word that is known to be one."""
    if word in lexicon.EXTREMES or (word in vocabulary.FUNCTIONS and word != "Beta"):
        return Piece("FUNCTION", word, start, gap)
    if word in ("lim", "sum", "prod"):
        return Piece("BIG", "\\" + word, start, gap)
    if word in lexicon.MATRIX_WORDS:
        return Piece("NONSCALAR", word, start, gap)
    stem = word if word in lexicon.RISK_MEASURES else lexicon.OPERATORS.get(word.lower(), word)
    return Piece("NAME", stem, start, gap, note=note)


def _kept_corner(flat: list[Piece]) -> list[Piece]:
    r"""Keep the corner of \overline{n\rceil} from being paired as a bracket."""
    if flat and flat[-1].text == r"\rceil" and all(piece.text != r"\lceil" for piece in flat):
        flat[-1] = Piece("SEPARATOR", "|", flat[-1].start)
    return flat


def _decorated(mark: str, held: list[Piece], start: int) -> list[Piece]:
    if not held:
        return []
    first, is_font = held[0], mark in lexicon.FONT_MARKS
    if is_font and first.kind == "NUMBER" and len(held) == 1:
        is_unit = first.text == "1" or (first.text == "0" and mark == "bold")
        return [Piece("NAME", first.text, start, marks=(mark,))] if is_unit else held
    if is_font and first.kind == "RUN" and len(held) == 1 and (len(first.text) > 2 or first.text == "Pr"):
        return [word_piece(first.text, start)]
    has_power = any(piece.kind == "SUP" for piece in held)
    if first.kind == "NAME" and is_one_name(held) and (is_font or not has_power):
        return [first.changed(marks=(*first.marks, mark), gap=""), *held[1:]]
    if mark == "bold" and first.kind == "RUN" and len(held) == 1:
        return [Piece("NONSCALAR", first.text, start)]
    if is_font or mark == "under":  # emphasis
        return held
    return [Piece("ACCENT", "\\" + vocabulary.DECORATIONS[mark], start, inner=held)]


def _two_parts(source: Source, text: str, start: int) -> list[Piece]:
    parts = [group(nest(source.argument()), start) for _ in range(2)]
    return [Piece(text[1:].upper(), text, start, inner=parts)]


def _root(source: Source, text: str, start: int) -> list[Piece]:
    degree = source.optional()
    if source.coming == "(" or text == r"\surd":
        return [Piece("FUNCTION", "sqrt", start)]
    parts = [source.argument(), *([degree] if degree else [])]
    return [Piece("ROOT", r"\sqrt", start, inner=[group(nest(part), start) for part in parts])]


def _words(raw: str, start: int, *, is_text: bool) -> list[Piece]:
    words = re.findall(r"[^\W_]+(?:[./][a-z](?![a-z]))*", raw)
    if not words:
        return []
    padded = is_text and (raw[0] in " (" or raw[-1] == " ")
    first = words[0].lower()
    kind = lexicon.KEYWORDS.get(first) or ({"y": "AND", "o": "OR"}.get(raw.strip()) if padded else None)
    if kind == "OTHERWISE" or words[-2:] == ["otro", "caso"]:
        return [Piece("OTHERWISE", "otherwise", start)]
    if kind:
        return [Piece(kind, first, start), *_words(" ".join(words[1:]), start, is_text=True)]
    joined = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", "".join(words))))
    if first in lexicon.CONNECTIVES and (padded or len(words) == 1) and is_text:
        return [Piece("UNKNOWN", raw.strip(), start, note="prose")]
    if len(joined) == 2 and joined[0] == "d" and not padded:
        return [Piece("NAME", "d", start, note="upright"), Piece("NAME", joined[1], start)]
    is_prose = is_text and len(joined) > 1 and (raw[0] in " (" or len(words) > 1)
    return [word_piece(joined, start, note="prose" if is_prose else "upright")] if joined else []


def _upright(source: Source, text: str, start: int) -> list[Piece]:
    before = source.index
    raw = _TEXT_ACCENT.sub("", source.raw_argument())
    if any(
        not character.isascii() and character.isalpha() for character in source.text[start : source.peek()[1]]
    ):
        raw = re.sub(r"\\(?:ddot|hat|tilde|bar|check)?(?=\w)|[\u0300-\u036f]", "", raw)
    is_words = re.fullmatch(r"[\w\s.,:'/%()-]*" if text == r"\text" else r"[\w\s.-]*", raw) and "_" not in raw
    if is_words and re.search(r"[^\W\d]", raw) and not re.match(r"\s*(?:\d|\w+\()", raw):
        return _words(raw, start, is_text=text == r"\text")
    source.index = before
    held = source.argument()
    return [
        word_piece(piece.text, piece.start, piece.gap, "upright")
        if piece.kind in ("RUN", "NAME") and not piece.marks and piece.text not in lexicon.KEYWORDS
        else Piece(lexicon.KEYWORDS[piece.text], piece.text, piece.start)
        if piece.kind == "RUN"
        else piece
        for piece in held
    ]


def _boxed_words(source: Source, text: str, start: int) -> list[Piece]:
    source.optional()
    if text == r"\parbox":
        source.raw_argument()
    return _words(re.sub(r"\\[A-Za-z]*", " ", source.raw_argument()), start, is_text=True)


def _braced(source: Source, text: str, start: int) -> list[Piece]:
    """What a horizontal brace or a stroke spans, without its caption."""
    held = source.argument()
    if text != r"\cancel" and (source.skip("_") or source.skip("^")):
        source.raw_argument()
    if not held or any(piece.kind in ("RELATION", "SEPARATOR") for piece in nest(held)):
        return held
    if held[0].kind == "SIGN" or all(piece.kind != "SIGN" for piece in nest(held)):
        return held
    return [group(nest(held), start)]


def _stacked(source: Source, text: str, start: int) -> list[Piece]:
    if text == r"\nthtop":
        source.optional()
    note, held = source.argument(), source.argument()
    above = text in (r"\overset", r"\nthtop")
    if above and spelling(note) in (r"\circ", "o", r"\dots"):
        return _decorated("ddot" if spelling(note) == r"\dots" else "mathring", held, start)
    is_operator = bool(held) and (
        held[0].kind == "BIG" or held[-1].kind in ("BIG", "FUNCTION") or held[-1].text in lexicon.WORDS
    )
    if nest(note) and (
        is_operator or (above and spelling(note) in ("1", "2", "3") and held and held[0].kind != "RELATION")
    ):
        return [*held, Piece("SUP" if above else "SUB", "^" if above else "_", start, inner=nest(note))]
    return held


def _ordered(source: Source, text: str, start: int) -> list[Piece]:
    order = Piece("NUMBER", str(text.count("i")), start)
    return [*source.argument(), Piece("SUP", "^", start, inner=[order])]


def _angle(source: Source, text: str, start: int) -> list[Piece]:
    held = [Piece("NAME", text[-1], start)] if text != r"\angl" else nest(source.argument())
    return [Piece("ANGLE", r"\angl", start, inner=held)]


def _prescript(source: Source, text: str, start: int) -> list[Piece]:
    scripts = [(sign, nest(source.argument())) for sign in "^_"]
    return [*(Piece("LEFT", sign, start, inner=held) for sign, held in scripts if held), *source.argument()]


def _around(source: Source, text: str, start: int) -> list[Piece]:
    r"""\leftidx{left}{base}{right} and \sideset{left}{right}{base}."""
    left, second, third = source.argument(), source.argument(), source.argument()
    base, right = (second, third) if text == r"\leftidx" else (third, second)
    scripts = [
        Piece("SUB" if p.text == "_" else "SUP", p.text, start, inner=p.inner) for p in right if p.inner
    ]
    return [*left, *base, *scripts]


def _number(source: Source, text: str, start: int) -> list[Piece]:
    if source.skip("["):
        source.level("]")
        source.skip("]")
    raw = re.sub(r"[\s{}]", "", source.raw_argument())
    found = re.fullmatch(r"(-?)(\d*[.,]?\d+(?:[eE][-+]?\d+)?|\d[\d,]*(?:\.\d+)?)", raw)
    if not found:
        return [Piece("UNKNOWN", text, start)]
    digits = found[2].replace(",", "." if found[2].count(",") == 1 and "." not in raw else "").lower()
    return [
        *([Piece("SIGN", "-", start)] if found[1] else []),
        Piece("NUMBER", digits, start, note="settled"),
    ]


def _follows_a_parenthesis(source: Source) -> bool:
    before = [lexeme[0] for lexeme in source.lexemes[max(0, source.index - 6) : source.index]]
    return "(" in before


def _binomial_rows(held: list[Piece]) -> list[list[Piece]]:
    """PDF converters write a binomial coefficient as a column. A vector's entries are seldom such counts."""
    rows = [row for row in split(held, "ROW")[0] if row]
    is_plain = all(piece.kind in ("NAME", "NUMBER", "SIGN", "ROW") and not piece.marks for piece in held)
    return rows if len(rows) == 2 and is_plain and any(piece.text in _COUNTS for piece in held) else []


def _environment(source: Source, text: str, start: int) -> list[Piece]:
    name = source.raw_argument().strip("* ")
    is_cases = name.endswith("cases") or any(
        lexeme[0] == r"\{" for lexeme in source.lexemes[max(0, source.index - 5) : source.index]
    )
    is_round = name == "pmatrix" or (name == "array" and _follows_a_parenthesis(source))
    if source.coming == "[" and source.peek(1 + (source.peek(1)[0] in ("t", "b", "c")))[0] == "]":
        source.optional()
    if name in ("array", "alignedat", "alignat", "subarray", "tabular"):
        source.raw_argument()
    held = source.level()
    if source.skip(r"\end"):
        source.raw_argument()
    is_cases = is_cases and (name.endswith("cases") or source.coming == r"\right.")
    if is_cases:
        brace = [] if name.endswith("cases") else [Piece("CLOSE", r"\}", start)]
        return [Piece("CASES", r"\cases", start, inner=nest(held)), *brace]
    if is_round and (rows := _binomial_rows(held)):
        return [
            Piece("BINOM", r"\binom", start, inner=[group(nest(row), start) for row in rows], note="column")
        ]
    is_grid = name == "array" and all(piece.kind != "RELATION" for piece in held)
    if name in lexicon.MATRICES or (is_grid and any(piece.kind == "ROW" for piece in held[:-1])):
        return [Piece("NONSCALAR", "matrix", start)]
    return held


def _stack(source: Source, text: str, start: int) -> list[Piece]:
    return [
        Piece("SEPARATOR", ",", piece.start) if piece.kind == "ROW" else piece for piece in source.argument()
    ]


def _differential(source: Source, text: str, start: int) -> list[Piece]:
    return [Piece("NAME", "d", start, note="upright")]


def _physics_derivative(source: Source, text: str, start: int) -> list[Piece]:
    order = source.optional()
    parts = [source.argument()]
    while source.coming == "{" and len(parts) < (3 if text == r"\pdv" else 2):
        parts.append(source.argument())
    d = Piece("NAME", "partial" if text == r"\pdv" else "d", start, note="upright")
    order = [Piece("NUMBER", "2", start)] if len(parts) == 3 else order
    power = [Piece("SUP", "^", start, inner=order)] if order else []
    top = [d, *power, *(parts.pop(0) if len(parts) > 1 else [])]
    bottom = [piece for part in parts for piece in (d, *part, *(power if len(parts) == 1 else []))]
    return [Piece("FRAC", r"\frac", start, inner=[group(nest(top), start), group(nest(bottom), start)])]


def _constant(*pieces: tuple[str, str]) -> Callable[[Source, str, int], list[Piece]]:
    return lambda source, text, start: [Piece(kind, usual, start) for kind, usual in pieces]


_HANDLERS: dict[str, Callable[[Source, str, int], list[Piece]]] = {
    **dict.fromkeys((r"\frac", r"\binom"), _two_parts),
    **dict.fromkeys((r"\sqrt", r"\surd"), _root),
    **dict.fromkeys((r"\mathrm", r"\text"), _upright),
    **dict.fromkeys((r"\underbrace", r"\overbrace", r"\underbracket", r"\overbracket", r"\cancel"), _braced),
    **dict.fromkeys((r"\overset", r"\underset", r"\nthtop"), _stacked),
    **dict.fromkeys((r"\itop", r"\iitop", r"\iiitop"), _ordered),
    **dict.fromkeys((r"\angl", r"\angln", r"\anglr", r"\anglk"), _angle),
    **dict.fromkeys((r"\leftidx", r"\sideset"), _around),
    **dict.fromkeys((r"\dd", r"\diff", r"\dif", r"\d"), _differential),
    **dict.fromkeys((r"\dv", r"\pdv", r"\odv"), _physics_derivative),
    **dict.fromkeys((r"\shortstack", r"\parbox"), _boxed_words),
    r"\prescript": _prescript,
    r"\num": _number,
    r"\begin": _environment,
    r"\substack": _stack,
    r"\mid": _constant(("SEPARATOR", "|")),
    r"\iint": _constant(("BIG", r"\int"), ("BIG", r"\int")),
    r"\qty": _constant(),
}
