"""LaTeX as MathML that holds nothing but mathematics: no link, no style, and users' text as text."""

import html
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from xml.etree.ElementTree import Element, tostring

from markupsafe import Markup

from derive.typeset.breaking import break_lines
from riskderive.tex.expander import Expander
from riskderive.tex.tokens import Stream, Token, joined, split

Signs = Sequence[tuple[tuple[int, int], Mapping[str, str]]]

_MARK, _ANGLE = "\ue000", "\ue001"  # of private use, to find a group again in the converter's tree
_ATTRIBUTES = re.compile(
    "display|displaystyle|scriptlevel|mathvariant|stretchy|fence|form|accent|accentunder|movablelimits"
    "|[lr]space|linethickness|minsize|maxsize|columnalign|notation"
)
_ALPHABETS = {
    "bold": "BOLD",
    "double-struck": "DOUBLE-STRUCK",
    "script": "SCRIPT",
    "bold-italic": "BOLD ITALIC",
}
_ALIGNED = re.compile(
    r"\\(begin|end)\{(align|aligned|split|alignedat|gather|gathered|multlined|eqnarray)\*?\}"
)
_TEXT = re.compile(r"\\(?:text(?:rm|bf|it|sf|tt|normal|up)?|[mh]box|intertext|emph)")
_NOT_WORDS = re.compile(r"[{}]|\\[A-Za-z]+|\\[^%& ]")
# What the converter lacks, in terms of what it has.
_RESTATED = (
    r"""\def\prescript#1#2#3{{}^{#1}_{#2}{#3}} \def\num#1{{#1}} \def\unknown{\text{?}}
    \def\mathds{\mathbb} \def\mathbbm{\mathbb} \def\bm{\boldsymbol} \def\cal{\mathcal} \def\hfill{\quad}
    \def\underbracket{\underbrace} \def\overbracket{\overbrace} \def\cline#1{} \def\multicolumn#1#2{}
    \def\lvert{|} \def\rvert{|} \def\sim{∼} \def\bigskip{} \def\medskip{} \def\ensuremath{}"""
    rf"\def\@angle#1{{{{\text{{{_ANGLE}}}#1}}}}"
)


def derived(latex: str, limit: float) -> Markup:
    """A formula of our own writing, one element for each line."""
    # Sized brackets that span lines are left to the browser, which cannot balance them.
    lines = (re.sub(r"\\bigg?[lr]", "", line) for line in break_lines(latex, limit))
    return Markup().join(_written(_tree(r"\qquad {}" * bool(n) + line, True)) for n, line in enumerate(lines))


def typed(latex: str, display: bool, environment: str = "", signs: Signs = ()) -> Markup:
    """An author's formula, each of whose `signs` gets some attributes. If it cannot be set, its source."""
    latex = latex.replace(_MARK, "?").replace(_ANGLE, "?")
    spans = [(span, keys) for span, keys in sorted(signs, key=lambda sign: sign[0]) if span[0] < span[1]]
    pieces, done = [], 0
    for (start, end), _ in spans:
        pieces += [latex[done:start], latex[max(start, done) : end]]
        done = max(done, end)
    marked = "".join(
        rf"{{\text{{{_MARK}{n // 2}}}{piece.replace('&', '')}}}" if n % 2 else piece
        for n, piece in enumerate(pieces)
    )
    try:
        tree = _tree(_restated(marked + latex[done:], environment), display)
        if _mark(tree, [keys for _, keys in spans]) == len(spans):
            return _written(tree)
    except Exception:  # the converter has a dozen of its own, and lets others escape
        pass
    source = Markup().join(
        Markup("<span {}>{}</span>").format(attributes(spans[n // 2][1]), piece) if n % 2 else piece
        for n, piece in enumerate(pieces)
    )
    return Markup("<code>{}{}</code>").format(source, latex[done:])


def attributes(keys: Mapping[str, str]) -> Markup:
    return Markup(" ").join(Markup('{}="{}"').format(key, value) for key, value in keys.items())


def _tree(latex: str, display: bool) -> Element:
    from latex2mathml.converter import convert_to_element

    tree = convert_to_element(latex, display="block" if display else "inline")
    for node in tree.iter():
        # The converter leaves entities in the text, and would itself write that text unescaped.
        node.text = node.text and html.unescape(node.text)
        size = {key: value for key, value in node.items() if key == "width" and node.tag == "mspace"}
        node.attrib = {key: value for key, value in node.items() if _ATTRIBUTES.fullmatch(key)} | size
        if node.text == "∼":
            node.tag = "mo"
        if node.tag == "mi" and re.fullmatch("[Α-Ω]", node.text or ""):
            node.set("mathvariant", "normal")
        if node.text and node.tag != "mtext" and (alphabet := _ALPHABETS.get(node.get("mathvariant", ""))):
            node.text = "".join(_in_alphabet(letter, alphabet) for letter in node.text)
    return tree


def _written(tree: Element) -> Markup:
    return Markup(tostring(tree, encoding="unicode"))


@cache
def _in_alphabet(letter: str, alphabet: str) -> str:
    """Browsers know these alphabets only as characters of their own."""
    name = re.sub("^(LATIN|GREEK) | LETTER", "", unicodedata.name(letter, ""))
    for prefix in ("MATHEMATICAL ", ""):
        try:
            return unicodedata.lookup(f"{prefix}{alphabet} {name}")
        except KeyError:
            continue
    return letter


def _mark(tree: Element, keys: Sequence[Mapping[str, str]]) -> int:
    """Give the marked groups their attributes, and count the signs among them."""
    found = 0
    for group in list(tree.iter()):
        text = (group[0].text or "") if len(group) and group[0].tag == "mtext" else ""
        if text.startswith((_MARK, _ANGLE)):
            group.remove(group[0])
            group.attrib |= {"class": "angle"} if text == _ANGLE else keys[int(text[1:])]
            found += text != _ANGLE
    return found


@cache
def _expander() -> Expander:
    expander = Expander()
    expander.macros.clear()
    expander.run(split(_RESTATED))
    return expander


def _restated(latex: str, environment: str) -> str:
    """Rows and columns as arrays, and formulas within text outside it."""
    stream = Stream(_expander().run(split(re.sub(r"\\angl(?![A-Za-z])", r"\\@angle ", latex))))
    parts, depth, has_rows, has_columns = [], 0, False, False
    while stream:
        token = stream.take()
        text = token.text
        depth += text.startswith(r"\begin{") - text.startswith(r"\end{")
        has_rows |= text == "\\\\" and not depth
        has_columns |= text == "&" and not depth
        if match := _ALIGNED.fullmatch(text):
            if text == r"\begin{alignedat}":
                stream.argument()
            text = _array(match[2], True) if match[1] == "begin" else r"\end{array}"
        elif text == r"\mathrm":  # the converter leaves one letter in italics
            letters = joined(argument := stream.argument())
            if not (len(letters) == 1 and letters.isalpha()):
                stream.push([token.saying("{"), *argument, token.saying("}")])
            else:
                text = rf"{{\rm {letters}}}"
        elif _TEXT.fullmatch(text):
            text = _text(stream.argument())
            text = rf"&{text}\\" if token.text == r"\intertext" else text
        parts.append(token._replace(text=text))
    body = joined(parts).removesuffix("\\\\")
    return rf"{_array(environment, has_columns)}{body}\end{{array}}" if has_rows or has_columns else body


def _array(environment: str, has_columns: bool) -> str:
    is_centred = not has_columns or environment.startswith(("gather", "multline"))
    columns = "c" if is_centred else "rcl" if environment.endswith("eqnarray") else "rl" * 8
    return rf"\begin{{array}}{{{columns}}}"


def _text(tokens: list[Token]) -> str:
    stream, parts = Stream(tokens), []
    while stream:
        words = [word.text for word in stream.until("$", r"\(")]
        text = "".join(word.removeprefix("\\") for word in words if not _NOT_WORDS.fullmatch(word))
        parts += [rf"\text{{{text.replace('~', ' ').replace('%', '％')}}}"] if text else []
        if formula := stream.until("$", r"\)"):
            parts.append(_restated(joined(formula), ""))
    return parts[0] if len(parts) == 1 and parts[0].startswith(r"\text") else "{" + "".join(parts) + "}"
