"""What a name with its scripts stands for: a symbol, a constant, a term of a sequence or a call."""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy

from riskderive.formula import calls, vocabulary
from riskderive.formula.building import Building
from riskderive.formula.context import Factor
from riskderive.formula.errors import UndeclaredFunctionError, refusal
from riskderive.formula.lexer import Lexeme
from riskderive.formula.names import Name, label
from riskderive.formula.syntax import Node
from riskderive.formula.terminal import Token
from riskderive.formula.written import Written, gather

_BRACKETED_LABEL = re.compile(r"\((?:\d+|(?:\\[a-z]+ ?)*(?:[A-Za-z]|\\[A-Za-z]+)(?:_(?:\w|\{\w+\}))?)\)")
_ANGLE = re.compile(r"\\bar.*\||\\angl|:\\bar")
_CONSTANTS = {"e": sympy.E, "pi": sympy.pi}


def _with_label(builder: Building, written: Written) -> Written:
    """Take the superscript into the name if it is a label, not a power."""
    if written.sup is None:
        return written
    scope, text = builder.context.scope, builder.label(written.sup)
    labelled = replace(written, name=replace(written.name, sup=text), sup=None)
    if scope.declares(str(labelled.name)) or str(replace(labelled.name, sub="")) in scope.sequences:
        return labelled
    if str(replace(labelled.name, primes=0)) in scope.functions:
        return labelled
    unscripted = Name(written.name.stem, written.name.marks)
    if any(str(name) in scope.functions for name in (written.name, unscripted)) or written.name == Name("e"):
        return written
    is_text = (
        written.sup.inner[0].text in (r"\text", r"\mathrm") and text.isalpha() and text not in ("e", "i")
    )
    is_term_cover = text == "1" and ":" in written.name.sub  # the 1 over x in a term insurance
    if (
        is_text
        or is_term_cover
        or text in ("max", "min")
        or (not builder.plain and _BRACKETED_LABEL.fullmatch(text))
    ):
        if text[0] == "(":
            builder.context.doubts[str(labelled.name)] = (
                f"{labelled.name} was read as one symbol, not as a power: declare it in [symbols]."
            )
        return labelled
    return written


def _bound_in(builder: Building, text: str) -> list[str]:
    """The bound variables that a label mentions: i and j in `ij`, but not i in `min`."""
    context = builder.context
    mentioned: set[str] = set()
    for word in re.findall(r"\\?[A-Za-z]+", text):
        mentioned.add(word.lstrip("\\"))
        if word.isalpha() and (len(word) == 2 or sum(letter in context.bound for letter in word) > 1):
            mentioned |= set(word)
    context.note_free(mentioned - context.bound.keys())
    return sorted(mentioned & context.bound.keys())


def _indices(builder: Building, script: Token) -> list[sympy.Expr]:
    inner = script.inner
    if all(lexeme.is_word for lexeme in inner) and len(letters := label(inner)) in (2, 3):  # a_{ij}
        is_one = letters in vocabulary.GREEK or builder.context.knows(letters)
        spelt = [Lexeme(text, script.start, script.end) for text in ",".join(letters)]
        inner = inner if is_one else tuple(spelt)
    return _index_values(builder, builder.parse(replace(script, inner=inner), "index").items)


def _index_values(builder: Building, nodes: Sequence[Node]) -> list[sympy.Expr]:
    context = builder.context
    outer, context.in_index = context.in_index, True
    values = [builder.amount(node) for node in nodes]
    context.in_index = outer
    return values


def _term(builder: Building, position: int, base: str, indices: Sequence[sympy.Expr]) -> sympy.Expr:
    context = builder.context
    if base not in context.scope.sequences:
        context.sequences.add(base)
        context.undeclared.add(base)
    sequence = context.scope.sequences.get(base) or sympy.IndexedBase(base, real=True)
    return builder.call(position, sympy.Indexed, sequence, *indices)


def _value(builder: Building, written: Written) -> sympy.Expr:
    context, name, position = builder.context, written.name, written.token.start
    text, base = str(name), str(replace(name, sub=""))
    if text in context.bound:
        return context.symbol(text)
    in_sub = _bound_in(builder, name.sub)
    elsewhere = _bound_in(builder, f"{name.left_sub},{name.left_sup},{name.sup}")
    for variable in in_sub + elsewhere:
        kind = context.bound[variable].kind
        if kind in ("derivative", "limit") and text in context.scope.symbols:
            context.doubts[text] = (
                f"{text} was read as not depending on {variable}: declare it in [functions]."
            )
        elif variable in elsewhere or not (
            kind == "sum" or (kind == "limit" and base in context.scope.sequences)
        ):
            raise refusal(
                position,
                f"{text} seems to depend on {variable}",
                f"Declare {Name(name.stem, name.marks, name.stars)} in [functions], "
                "so that its scripts are its arguments.",
            )
    summed = any(context.bound[variable].kind == "sum" for variable in in_sub)
    is_sequence = base in context.scope.sequences or base in context.sequences
    is_index = not re.search(r"[A-Za-z]{3}|[.:*|]", re.sub(r"\\[A-Za-z]+", "", name.sub))
    if written.sub and (summed or (is_sequence and is_index and text not in context.scope.symbols)):
        if base not in context.scope.sequences and any(
            key.startswith(base + "_") for key in context.scope.symbols
        ):
            context.doubts[base] = f"{text} was read as a term of a sequence: declare {base} in [sequences]."
        return _term(builder, position, base, _indices(builder, written.sub))
    if text in ("e", "i") and written.token.upright:
        return sympy.E if text == "e" else sympy.I
    if text == "d" and written.token.upright:
        raise refusal(position, "This differential belongs to no integral or derivative")
    if text in context.scope.symbols:
        return context.symbol(text)
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    if text in context.scope.sequences:
        raise refusal(
            position, f"The sequence {text} has no index here", f"Declare {text} in [symbols] as well."
        )
    if name.stem == "partial":
        raise refusal(position, "This derivative is not understood", r"Write \frac{\partial f}{\partial x}.")
    if name.primes or "dot" in name.marks:
        context.doubts[text] = f"{text} was read as a symbol, not a derivative: declare it in [symbols]."
    if written.token.bare and name == Name(name.stem) and len(text) > 1 and text not in vocabulary.GREEK:
        context.words.setdefault(text, position)
    if written.sub and not written.sub.text:
        context.unmarked[text] = base
    if written.sub and written.sub.bare and re.search(r"_[A-Za-z]{2}(_|$)", text) and "\\" not in name.sub:
        context.doubts[text] = f"{text} was read as one name: declare it in [symbols], or add * or a space."
    return context.symbol(text)


def _check_product(builder: Building, written: Written, following: Factor, value: sympy.Expr) -> None:
    """A name stands before something: refuse or doubt the product where it may be a call."""
    context, name = builder.context, str(written.name)
    is_known = context.knows(name) or not value.is_Symbol
    if name in ("d", "Delta") and not is_known and not following.operator:
        context.doubts[name] = f"{name} was read as a factor, not as a change: declare it in [symbols]."
    if (bracket := following.bracket) is None:
        is_word = len(written.name.stem) > 1 and written.name.stem not in vocabulary.GREEK
        if is_word and not is_known and not following.operator and not written.powers:
            context.doubts[name] = f"{name} was read as a factor, not as a function: declare it in [symbols]."
        return
    row = bracket.row()
    single = len(row) == 1 and not following.scripts and not row[0].having("SUP", "BANG", "PERCENT")
    single = single and row[0].children[0].rule in ("NAME", "NUMBER")
    if len(bracket.items) > 1 or builder.as_condition(bracket):
        raise UndeclaredFunctionError.at(written.token.start, name, f"{name} is used as a function")
    if written.sup and written.sup.inner[0].text != "-" and not single:
        return
    if not is_known and (
        single or "bb" in written.name.marks or name in ("O", "o", "Ocal") or written.token.upright
    ):
        cause = f"{name} may be a function or a factor"
        raise UndeclaredFunctionError.at(written.token.start, str(replace(written.name, primes=0)), cause)
    if single and name not in context.bound and not (written.sup and value.is_number):
        context.doubts[name] = (
            f"{name} before a bracket was read as a factor: declare it in [functions], or add *."
        )
    elif not is_known:
        context.before_bracket.add(name)


def _function(builder: Building, name: Name) -> sympy.FunctionClass | None:
    r"""The declared function of this name. \mathbb{E} and E are one operator unless both are declared."""
    scope = builder.context.scope
    other = replace(name, marks=() if name.marks else ("bb",))
    if name.marks in ((), ("bb",)) and not scope.declares(str(name)):
        return scope.functions.get(str(other))
    return scope.functions.get(str(name))


def _script_call(builder: Building, written: Written) -> sympy.Expr | None:
    """A declared function written with scripts for arguments: c_t, {}_tp_x, or an annuity."""
    name, token = written.name, written.token
    head = Name(name.stem, name.marks, name.stars, sup=name.sup, left_sup=name.left_sup)
    sub = written.sub
    if sub and _ANGLE.search(name.sub):
        head = replace(head, sub="temp")
        kept = [lexeme for lexeme in sub.inner if lexeme.text not in (r"\bar", r"\angl", "|")]
        sub = replace(
            sub, inner=tuple(part._replace(text=",") if part.text == ":" else part for part in kept)
        )
    function = builder.context.scope.functions.get(str(head))
    if function is None or not (sub or token.inner):
        return None
    scripts, powers = [script for script in (token if token.inner else None, sub) if script], written.powers
    if written.sup and re.fullmatch(r"\([^()]*\)", builder.label(written.sup)):
        scripts, powers = [*scripts, replace(written.sup, inner=written.sup.inner[1:-1])], written.rest
    arguments = [builder.amount(item) for script in scripts for item in builder.parse(script, "index").items]
    value = calls.differentiated(builder, token.start, function, name.primes, arguments)
    return builder.scripted(value, powers, Node("NAME", token))


def _call(builder: Building, written: Written, following: Factor | None) -> sympy.Expr | None:
    """A declared function on the bracket that follows it."""
    context, name, position = builder.context, written.name, written.token.start
    if not context.scope.functions:
        return None
    unprimed = replace(name, primes=0) if name.primes and not context.scope.declares(str(name)) else name
    function = _function(builder, unprimed)
    if function is None or str(name) in context.bound:
        return None
    if not (following and following.bracket):
        if context.knows(str(name)):
            return None
        raise refusal(position, f"The function {unprimed} has no argument here", "Add it, in brackets.")
    for variable in _bound_in(builder, f"{name.sub},{name.left_sub}"):
        if context.bound[variable].kind == "sum":
            raise refusal(position, f"{name} changes with {variable}", "Make the index an argument.")
    return calls.declared_function(
        builder, function, name.primes - unprimed.primes, written.powers, following
    )


def _is_bracketed_term(builder: Building, name: str, bracket: Node) -> bool:
    """a[i]. Where a is a symbol too, LaTeX's a[x + y] is a product."""
    context = builder.context
    if bracket.first.text != "[":
        return False
    if name in context.scope.sequences or name in context.sequences:
        return builder.plain or not context.knows(name)
    return builder.plain and bool(context.bound) and not context.knows(name)


def named(builder: Building, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
    """The value of a row that starts with a name, and how many factors it takes up."""
    context, factor = builder.context, factors[0]
    written = _with_label(builder, gather(factor.atom.first, factor.scripts, plain=builder.plain))
    text = str(written.name)
    following = factors[1] if len(factors) > 1 else None
    bracket = following.bracket if following else None
    if (called := _call(builder, written, following)) is not None:
        return called, 2
    if following and bracket:
        if text in vocabulary.LETTER_FUNCTIONS and not context.knows(text):
            return calls.known_function(builder, factors)
        if not factor.scripts and _is_bracketed_term(builder, text, bracket):
            term = _term(builder, factor.start, text, _index_values(builder, bracket.items))
            return builder.scripted(term, following.scripts, factor.atom), 2
    varies = _bound_in(builder, f"{written.name.sub},{written.name.left_sub}")
    if (varies or not context.knows(text)) and (called := _script_call(builder, written)) is not None:
        if bracket and (len(bracket.items) > 1 or len(bracket.row()) == 1):
            raise UndeclaredFunctionError.at(factor.start, text, f"{text} is used as a function")
        return called, 1
    value = _value(builder, written)
    if not bracket:
        context.factors.add(text)
    if following:
        _check_product(builder, written, following, value)
    return builder.scripted(value, written.powers, factor.atom), 1
