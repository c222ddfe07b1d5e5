"""The commands, words and signs that the reader knows."""

from collections.abc import Callable

import sympy

GREEK = frozenset(
    """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda mu nu xi
    omicron pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda
    Xi Pi Sigma Upsilon Phi Psi Omega ell""".split()  # noqa: SIM905
)

# A decoration's suffix in a name, and its command. Longer suffixes come before those that they end in.
DECORATIONS = {
    **{accent: accent for accent in ("bar", "hat", "tilde", "ddot", "dot", "check", "breve", "vec")},
    **{"mathring": "mathring", "under": "underline", "bold": "boldsymbol"},
    **{font: f"math{font}" for font in ("cal", "scr", "frak", "bb")},
}
SUFFIXES = {command: suffix for suffix, command in DECORATIONS.items()}

# Other spellings of a command (with its backslash) or of a character.
_SPELLINGS = {
    r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
    r"\binom": r"\dbinom \tbinom",
    r"\num": r"\nombre \numprint",
    r"\bar": r"\overline \widebar",
    r"\hat": r"\widehat",
    r"\tilde": r"\widetilde",
    r"\boldsymbol": r"\mathbf \bm \pmb \textbf",
    r"\mathbb": r"\mathds \mathbbm \Bbb",
    r"\mathrm": r"\operatorname \mathit \mathsf \mathtt \mathop \mathnormal",
    r"\text": r"\textrm \textit \textnormal \textup \mbox \hbox",
    r"\cdot": r"\times \cdotp · × ⋅ ∙ •",
    r"\dots": r"\ldots \cdots \dotsb \dotsc \dotsm … ⋯",
    r"\to": r"\rightarrow \longrightarrow → ->",
    r"\downarrow": r"\searrow ↓",
    r"\uparrow": r"\nearrow ↑",
    r"\leq": r"\le \leqslant \leqq ≤ ⩽ ≦ <=",
    r"\geq": r"\ge \geqslant \geqq ≥ ⩾ ≧ >=",
    r"\neq": r"\ne ≠",
    r"\approx": r"\simeq \cong \doteq ≈ ≃ ≅",
    r"\infty": "∞",
    r"\partial": "∂",
    r"\sum": "∑",
    r"\prod": "∏",
    r"\int": "∫",
    r"\surd": "√",
    r"\wedge": "∧",
    r"\vee": "∨",
    r"\pm": "±",
    r"\in": "∈",
    r"\Delta": "∆",
    r"\ell": "ℓ",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
    r"\lfloor": "⌊",
    r"\rfloor": "⌋",
    r"\lceil": "⌈",
    r"\rceil": "⌉",
    r"\angl": r"\lcroof \annuity \actuarialangle",
    "\\\\": r"\cr",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "|": r"\vert ∣",
    "=": r"== := \coloneqq \equiv \triangleq ≡ ≔",
    "<": r"\lt",
    ">": r"\gt",
    "-": "− – ‐ ‑",
    "/": r"\div ÷ ∕ ⁄",
    "*": r"\ast \star ∗ ⋆",
    "'": r"\prime ′ ’",
    "%": r"\%",
}
ALIASES = {other: usual for usual, others in _SPELLINGS.items() for other in others.split()}

SPACES = frozenset(
    [*r"\, \; \: \> \quad \qquad \thinspace \enspace \medspace \thickspace".split(), "\\ ", "\\\n"]  # noqa: SIM905
)
IGNORED = frozenset(
    r"""\! \displaystyle \textstyle \scriptstyle \limits \nolimits \nonumber \notag \big \Big \bigg \Bigg
    \bigm \Bigm \mathstrut \strut \allowbreak \relax \boxed \ensuremath \smash""".split()  # noqa: SIM905
)
IGNORED_WITH_ARGUMENT = frozenset(
    [r"\label", r"\tag", r"\hspace", r"\phantom", r"\vphantom", r"\hphantom", r"\color", r"\textcolor"]
)
OLD_FONTS = {r"\rm": r"\mathrm", r"\it": r"\mathrm", r"\bf": r"\boldsymbol", r"\cal": r"\mathcal"}
LEFT_SIZES = frozenset([r"\left", r"\mleft", r"\bigl", r"\Bigl", r"\biggl", r"\Biggl"])
RIGHT_SIZES = frozenset([r"\right", r"\mright", r"\bigr", r"\Bigr", r"\biggr", r"\Biggr"])

BRACKETS = {
    "(": ")",
    "[": "]",
    "{": "}",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
RELATIONS = {"=": "=", "<": "<", ">": ">", r"\leq": "<=", r"\geq": ">=", r"\neq": "!=", r"\approx": "~"}

_TRIGONOMETRIC = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
TRIGONOMETRIC = frozenset(_TRIGONOMETRIC)
_OF_ONE: dict[str, Callable[..., sympy.Expr]] = {
    **{name: getattr(sympy, name) for name in _TRIGONOMETRIC},
    **{
        prefix + name: getattr(sympy, "a" + name)
        for name in _TRIGONOMETRIC
        for prefix in (("a", "arc", "ar") if name.endswith("h") else ("a", "arc"))
    },
    **{
        name: getattr(sympy, name)
        for name in "exp sqrt Abs sign floor ceiling factorial erf erfc erfinv Ei digamma".split()  # noqa: SIM905
    },
    "erfcinv": lambda x: sympy.erfinv(1 - x),  # mpmath has no erfcinv
    "ln": sympy.log,
    "Log": sympy.log,
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    "abs": sympy.Abs,
    "sgn": sympy.sign,
    "ceil": sympy.ceiling,
    "loggamma": sympy.loggamma,
    "LambertW": sympy.LambertW,
}
# A function's name: what it builds, and the least and most arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., sympy.Expr], int, int]] = {
    **{name: (build, 1, 1) for name, build in _OF_ONE.items()},
    **dict.fromkeys(("max", "Max"), (sympy.Max, 2, 20)),
    **dict.fromkeys(("min", "Min"), (sympy.Min, 2, 20)),
    "log": (sympy.log, 1, 2),
    "binomial": (sympy.binomial, 2, 2),
    "Beta": (sympy.beta, 2, 2),
    "lowergamma": (sympy.lowergamma, 2, 2),
    "uppergamma": (sympy.uppergamma, 2, 2),
    "Rational": (lambda p, q: p / q, 2, 2),
}
# Letters that are functions only where they are undeclared and stand before a bracket.
LETTER_FUNCTIONS: dict[str, tuple[Callable[..., sympy.Expr], int, int]] = {
    "Gamma": (lambda s, x=None: sympy.gamma(s) if x is None else sympy.uppergamma(s, x), 1, 2),
    "Phi": (lambda x: (1 + sympy.erf(x / sympy.sqrt(2))) / 2, 1, 1),
    "zeta": (sympy.zeta, 1, 1),
}
LOGARITHMS = frozenset(["log", "ln", "Log"])

# Plain-text calls that bind a variable or take conditions, as SymPy spells them.
FORMS = {
    **dict.fromkeys(("Sum", "sum"), "sum"),
    **dict.fromkeys(("Product", "product", "prod"), "prod"),
    **dict.fromkeys(("Integral", "integral", "integrate"), "int"),
    **dict.fromkeys(("Derivative", "diff"), "diff"),
    **dict.fromkeys(("Limit", "limit"), "lim"),
    "Piecewise": "cases",
}
KEYWORDS = {
    "and": "AND",
    "or": "OR",
    **dict.fromkeys(("if", "for", "when", "si"), "IF"),
    **dict.fromkeys(("otherwise", "else", "sinon", "True"), "OTHERWISE"),
    **dict.fromkeys(("oo", "inf", "infinity"), "INFINITY"),
}

# What may set SymPy off on a long calculation. Counting its steps slows it, so other formulas go uncounted.
COSTLY = frozenset(
    [
        *FUNCTIONS,
        *LETTER_FUNCTIONS,
        *FORMS,
        "int",
        "lim",
        "binom",
        "choose",
        "!",
        "lfloor",
        "lceil",
        "wedge",
        "vee",
    ]
) - {"exp", "ln", "log", "sqrt"}
