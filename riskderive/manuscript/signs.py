"""The signs that join amounts, and those that join statements."""

DEFINES = ":="
MEMBER = "in"
PROPORTIONAL = "propto"
LAW = "sim"
OTHER = "other"
RELATIONS = {
    "=": "=",
    **dict.fromkeys(
        (":=", "=:", r"\coloneqq", r"\eqqcolon", r"\triangleq", r"\equiv", r"\coloneq", "≡", "≔"), DEFINES
    ),
    **dict.fromkeys(("<", r"\lt"), "<"),
    **dict.fromkeys((">", r"\gt"), ">"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant", r"\leqq", "≤"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant", r"\geqq", "≥"), ">="),
    **dict.fromkeys((r"\ne", r"\neq", "≠"), "!="),
    **dict.fromkeys((r"\approx", r"\simeq", r"\doteq", r"\cong", r"\approxeq", "≈"), "~"),
    **dict.fromkeys((r"\in", "∈"), MEMBER),
    **dict.fromkeys((r"\propto", "∝"), PROPORTIONAL),
    **dict.fromkeys((r"\sim", "∼"), LAW),
    **dict.fromkeys(
        [
            r"\to",
            r"\rightarrow",
            r"\longrightarrow",
            r"\xrightarrow",
            r"\mapsto",
            r"\leftarrow",
            r"\gets",
            r"\ll",
            r"\gg",
            r"\subset",
            r"\subseteq",
            r"\supset",
            r"\supseteq",
            r"\notin",
            r"\prec",
            r"\preceq",
            r"\succ",
            r"\succeq",
            r"\perp",
            r"\uparrow",
            r"\downarrow",
            r"\lesssim",
            r"\gtrsim",
            r"\asymp",
            r"\lessgtr",
            r"\gtrless",
            r"→",
        ],
        OTHER,
    ),
}
ARROWS = frozenset(
    [
        r"\Rightarrow",
        r"\Longrightarrow",
        r"\implies",
        r"\therefore",
        r"\Leftrightarrow",
        r"\Longleftrightarrow",
        r"\iff",
        r"\leftrightarrow",
        r"\Leftarrow",
        r"\Longleftarrow",
        r"⇒",
        r"⇔",
    ]
)
OPERATORS = frozenset(("+", "-", r"\times", r"\cdot", "/", "*", r"\pm"))
FLIPPED = str.maketrans("<>", "><")
SPELT = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "~": r"\approx", PROPORTIONAL: r"\propto", MEMBER: r"\in"}
