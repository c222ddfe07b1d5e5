"""The spellings that only the charitable reading knows."""

from riskderive.formula import vocabulary


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _inverse(spellings: dict[str, str]) -> dict[str, str]:
    return {other: usual for usual, others in spellings.items() for other in others.split()}


ALIASES = vocabulary.ALIASES | _inverse(
    {
        r"\text": r"\textsc \texttt \textsf \textsl \emph \textbf \textmd",
        r"\mathcal": r"\mathscr \EuScript \mathpzc",
        r"\mathbb": r"\mathbbold \mathbbmss \amsmathbb \symbb",
        r"\boldsymbol": r"\mathbold \symbf \bold \vb \vectorbold \mathbfit",
        r"\mathrm": r"\symrm \mathup",
        r"\frac": r"\flatfrac",
        r"\vec": r"\overrightarrow",
        r"\check": r"\widecheck",
        r"\dots": r"\dotsi \dotso \hdots",
        r"\mid": r"\given",
        r"\|": r"\Vert \lVert \rVert \parallel ‖",
        r"\cap": r"\land ∩ \&",
        r"\cup": r"\lor ∪",
        r"\neg": r"\lnot ¬",
        r"\mp": "∓",
        r"\langle": "⟨",
        r"\rangle": "⟩",
        r"\top": r"\intercal ⊤",
        r"\angl": r"\actuarial \actuangle \anglebox",
        r"\overset": r"\stackrel \accentset",
        r"\prescript": r"\fourIdx",
        r"\cdot": r"\bullet \centerdot",
        r"\epsilon": "ϵ",
        r"\ell": r"\mathell",
        r"\num": r"\np \SI",
        r"\cancel": r"\bcancel \xcancel",
        ":": r"\colon",
        "%": r"\percent",
    }
)
SPACES = (
    vocabulary.SPACES | _set(r"~ \hfill \enskip \space \nobreakspace") | {"\\", "\u00a0", "\u2009", "\u202f"}
)
IGNORED = vocabulary.IGNORED | _set(
    r"""\scriptscriptstyle \mathord \mathbin \mathrel \mathopen \mathclose \mathinner \mathpunct \mathclap
    \mathllap \mathrlap \lefteqn \shoveleft \shoveright \protect \xspace \hline \pause \qedhere \qed \small
    \footnotesize \scriptsize \tiny \large \Large \normalsize \negthinspace \negmedspace \negthickspace \/
    \- \displaybreak \nobreak \noindent \boldmath \unboldmath \biggm \Biggm \fbox \alert \Aboxed \cramped $
    \$ \euro \EUR \mathdollar \pounds \textdollar \texteuro \textsterling \yen € £ ¥ \checkmark \blacksquare
    \displaylimits"""
)
IGNORED_WITH_ARGUMENT = vocabulary.IGNORED_WITH_ARGUMENT | _set(
    r"\vspace \mspace \colorbox \raisebox \scalebox \footnote \cancelto \class \cssId \eqref \ref \cline"
    r" \intertext \shortintertext"
)
SIZES = vocabulary.LEFT_SIZES | vocabulary.RIGHT_SIZES | {r"\middle"}
OLD_FONTS = vocabulary.OLD_FONTS | {r"\sf": r"\mathrm", r"\tt": r"\mathrm"}
FONT_MARKS = _set("bb cal scr frak bold")

OPENERS = {
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
    r"\langle": r"\rangle",
}
RELATIONS = {
    **vocabulary.RELATIONS,
    **{sign: sign for sign in _set(r"\in \notin \to \uparrow \downarrow \sim")},
}
KINDS = {
    **dict.fromkeys(("+", "-", r"\pm", r"\mp"), "SIGN"),
    **dict.fromkeys(("*", "/", r"\cdot", r"\wedge", r"\vee"), "OPERATOR"),
    **dict.fromkeys(",;:", "SEPARATOR"),
    **dict.fromkeys((r"\sum", r"\prod", r"\lim", r"\int", r"\limsup", r"\liminf"), "BIG"),
    **dict.fromkeys((r"\bigcap", r"\bigcup"), "BIG"),
    **dict.fromkeys(OPENERS, "OPEN"),
    **dict.fromkeys(OPENERS.values(), "CLOSE"),
    **dict.fromkeys(("|", r"\lvert", r"\rvert"), "BAR"),
    **dict.fromkeys(
        _set(
            r"""\| \top \otimes \odot \oplus \bigoplus \nabla \det \setminus \backslash \subset \subseteq
            \subsetneq \supset \supseteq \emptyset \varnothing \norm \tr \Tr \trace \# \succeq \preceq"""
        ),
        "NONSCALAR",
    ),
    **{"'": "PRIME", "!": "BANG", "%": "PERCENT", "&": "CELL", "\\\\": "ROW", r"\cap": "AND", r"\cup": "OR"},
    **{r"\infty": "INFINITY", r"\dots": "DOTS", r"\over": "OVER", r"\choose": "OVER", r"\neg": "NOT"},
    **{r"\left.": "INVISIBLE", r"\right.": "INVISIBLE"},
}
MATRICES = _set("matrix pmatrix bmatrix vmatrix Vmatrix Bmatrix smallmatrix psmallmatrix bsmallmatrix")
MATRIX_WORDS = _set("tr Tr trace diag det rank vec vech span")

KEYWORDS = _inverse(
    {
        "IF": "if for when whenever si pour lorsque para cuando falls für se",
        "OTHERWISE": "otherwise else elsewhere sinon ailleurs autrement sonst o.w ow o/w",
        "AND": "and et und",
        "OR": "or ou oder",
    }
)
CONNECTIVES = _set("where with since as so then thus hence by avec où donc car con donde all i.e a.s s.t")
SCALES = {"thousand": 10**3, "million": 10**6, "millions": 10**6, "billion": 10**9, "milliards": 10**9}

# The operators of probability, by their spellings in lower case.
OPERATORS = _inverse(
    {
        "Var": "var variance",
        "Cov": "cov covar",
        "Corr": "corr cor",
        "Pr": "pr prob proba",
    }
)
EXTREMES = _set("max min sup inf argmax argmin argsup arginf esssup essinf")
RISK_MEASURES = _set("VaR TVaR CVaR CTE ES AVaR")
WORDS = (
    RISK_MEASURES
    | vocabulary.GREEK
    | EXTREMES
    | _set(
        """Var var VAR Cov cov COV Corr corr Pr Prob exp log ln sin cos tan sqrt abs sgn erf lim Exp PV NPV
        APV EPV FV MSE RSS SSE SSR SST ESS TSS EPV VHM IRR GDP LER Re Im PnL Std MSE VAN VPA"""
    )
) - _set("mu nu xi ES")
LABEL_WORDS = _set("min max in out net tot eff opt new old obs avg ann mkt ref crit est sup inf")

INDICES = _set("i j k m n s t x y ell tau")
ACTUARIAL = _set(
    "p q a A s e E l ell d mu P V D N C M S R L T K Z Y IA DA Ia Da Is Ds IbarA DbarA Ibara Dbara"
)
USUAL_FUNCTIONS = _set("f g F G H U Phi Gamma Psi varphi O o")
PROCESSES = _set("W B Z N M X Y S")
