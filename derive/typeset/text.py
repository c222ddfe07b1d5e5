"""Any text as LaTeX that prints it, runs nothing, and compiles under pdfLaTeX without a package."""

import re
import unicodedata

__all__ = ["GREEK", "escape"]

_LETTERS = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota κ kappa "
    "λ lambda μ mu µ mu ν nu ξ xi π pi ϖ varpi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon φ varphi "
    "ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi "
    "Ω Omega ℓ ell"
)
_SIGNS = (
    "≤ le ≥ ge ≠ ne ≈ approx ≡ equiv ∝ propto ± pm × times · cdot ⋅ cdot ÷ div ∞ infty ∂ partial ∇ nabla "
    "∈ in ∉ notin ⊂ subset ⊆ subseteq ∪ cup ∩ cap ∅ emptyset ∖ setminus → to ← leftarrow ⇒ Rightarrow "
    "⇔ Leftrightarrow ↦ mapsto ∑ sum ∏ prod ∫ int √ surd ∧ wedge ∨ vee ∀ forall ∃ exists ∘ circ ∼ sim"
)


def _commands(pairs: str) -> dict[str, str]:
    words = pairs.split()
    return dict(zip(words[::2], words[1::2], strict=True))


GREEK = _commands(_LETTERS)
_WORDS = _commands(
    "\\ textbackslash ~ textasciitilde ^ textasciicircum ` textasciigrave … dots § S ß ss æ ae Æ AE œ oe "
    "Œ OE ø o Ø O ł l Ł L £ pounds € texteuro ° textdegree ‰ textperthousand"
)
_REPLACEMENTS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"\\{word}{{}}" for sign, word in _WORDS.items()},
    **{sign: f"\\ensuremath{{\\{word}}}" for sign, word in (GREEK | _commands(_SIGNS)).items()},
    **{sign: f"\\ensuremath{{{sign}}}" for sign in "<>|"},
    # Braced, so that none is taken for the option or star of a preceding \\ or \item.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{"−": r"\ensuremath{-}", "′": r"\ensuremath{'}", "⁄": "/", "–": "--", "—": "---", "\xa0": "~"},
    **{"‘": "`", "’": "'", "“": "``", "”": "''", "«": "``", "»": "''", '"': "''"},
}
_TEXT_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
_CLUSTER = re.compile(r"(.)([\u0300-\u036f]*)", re.DOTALL)


def escape(text: str) -> str:
    r"""`text` for running text in LaTeX. A character that pdfLaTeX lacks is shown by its code point.

    >>> print(escape("5% of γ & Itô's $1"))
    5\% of \ensuremath{\gamma} \& It\^{o}'s \$1
    """
    text = unicodedata.normalize("NFD", re.sub(r'(?<![^\s(])"(?=\S)', "“", text))
    # Two signs that pdfLaTeX has are taken apart with the accents.
    return _CLUSTER.sub(_cluster, text.replace("=\u0338", "≠").replace("∈\u0338", "∉"))


def _cluster(match: re.Match[str]) -> str:
    base, marks = match.groups()
    if marks and not (base.isascii() and base.isalpha()) and base not in GREEK:
        return "".join(map(_character, unicodedata.normalize("NFC", base + marks)))
    latex = _character(base)
    for mark in marks:
        latex = f"\\{_TEXT_ACCENTS[mark]}{{{latex}}}" if mark in _TEXT_ACCENTS else latex + _character(mark)
    return latex


def _character(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    simpler = unicodedata.normalize("NFKC", character)
    if simpler == character:
        return f"{{[U+{ord(character):04X}]}}"
    for kind, command in (("<super>", "textsuperscript"), ("<sub>", "textsubscript")):
        if unicodedata.decomposition(character).startswith(kind):
            return f"\\{command}{{{escape(simpler)}}}"
    return escape(simpler)
