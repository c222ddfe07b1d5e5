"""Lexemes to the grammar's terminals: numbers, decorated names, scripts and commands."""

from collections.abc import Sequence
from dataclasses import replace

from riskderive.formula import vocabulary
from riskderive.formula.brackets import CLOSERS, Brackets
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import Lexeme
from riskderive.formula.names import Name, label, stem_of
from riskderive.formula.numbers import NumberScanner, settled
from riskderive.formula.terminal import SCRIPTS, Token

_KINDS = {
    **dict.fromkeys("+-", "SIGN"),
    **dict.fromkeys(("*", "/", r"\cdot"), "OPERATOR"),
    **dict.fromkeys((r"\wedge", r"\vee"), "LATTICE"),
    **dict.fromkeys(",;", "SEPARATOR"),
    **dict.fromkeys((r"\sum", r"\prod", r"\lim"), "BIG"),
    **dict.fromkeys((r"\to", r"\uparrow", r"\downarrow", r"\in"), "RELATION"),
    r"\dots": "DOTS",
    **{"'": "PRIME", "%": "PERCENT", "&": "CELL", "\\\\": "ROW", r"\land": "AND", r"\lor": "OR"},
    **{r"\infty": "INFINITY", r"\int": "INTEGRAL", r"\over": "OVER", r"\choose": "CHOOSE"},
}
_ADVICE = {
    r"\pm": "Make one claim for each sign.",
    r"\mid": "Declare a symbol for the conditional expectation or probability in [symbols].",
    ".": r"Write a product with \cdot or *.",
}


class Tokeniser(Brackets):
    """`plain` reads a run of letters as one word, where LaTeX reads a product."""

    def run(self) -> list[Token]:
        while self.cursor:
            self._step()
        self._check_closed()
        return self.tokens

    def _inner(self, lexemes: Sequence[Lexeme]) -> list[Token]:
        return type(self)(lexemes, self.scope, plain=self.plain).run()

    def _step(self) -> None:
        cursor = self.cursor
        coming = cursor.peek()
        if coming.is_digits or (coming.text == "." and cursor.peek(1).is_digits and not cursor.peek(1).gap):
            self._number()
        elif coming.is_word:
            self._letters()
        elif self._sees_left_script():
            self._left_scripts()
        elif cursor.sees("{", "}"):
            cursor.bracketed()
        elif coming.text in ("_", "^", "**"):
            self._script()
        else:
            self._sign(cursor.take())

    def _sign(self, lexeme: Lexeme) -> None:
        text = lexeme.text
        if text in _KINDS:
            self._emit(_KINDS[text], lexeme)
        elif text in vocabulary.RELATIONS:
            self._emit("RELATION", lexeme, vocabulary.RELATIONS[text])
        elif text == "~":
            if self.plain:
                self._emit("RELATION", lexeme)
        elif text == "!":
            self._bang(lexeme)
        elif text == "|" or (text == r"\rvert" and self._is_lone_bar):
            self._bar(lexeme)
        elif text in CLOSERS:
            self._open(lexeme)
        elif text in CLOSERS.values():
            self._close(lexeme)
        elif text[0] != "\\" or not self._command(lexeme):
            raise refusal(
                lexeme.start, f"{text} is not notation that the reader knows", _ADVICE.get(text, "")
            )

    def _bang(self, lexeme: Lexeme) -> None:
        cursor = self.cursor
        if self.plain and cursor.sees("=") and not cursor.peek().gap:
            cursor.take()
            on_name = bool(self.tokens) and self.tokens[-1].kind in ("NAME", "SUB")
            if not lexeme.gap and not (on_name and cursor.peek().is_digits and not cursor.peek(1).text):
                raise refusal(
                    lexeme.start, "!= may be a factorial or an inequality", "Write `n! = m` or `n != m`."
                )
            self._emit("RELATION", lexeme._replace(end=lexeme.end + 1), "!=")
        elif cursor.sees("!"):
            self._emit("BANG", cursor.take(), "!!")
        else:
            self._emit("BANG", lexeme)

    def _group(self, lexemes: Sequence[Lexeme], at: Lexeme) -> None:
        self._emit("OPEN", lexemes[0] if lexemes else at, "{")
        self.tokens += self._inner(lexemes)
        self._emit("CLOSE", lexemes[-1] if lexemes else at, "}")

    def _number(self) -> None:
        cursor = self.cursor
        first = cursor.take()
        if first.text == "." and self._after_operand:
            raise refusal(first.start, "This point may be a product or a decimal mark", _ADVICE["."])
        level = self.levels[-1]
        digits, figure = NumberScanner(cursor, self.scope, self.plain, level.commas, level.index).scan(first)
        self.tokens.append(Token("NUMBER", digits, first.start, cursor.peek(-1).end, figure=figure))

    # Names

    def _declares_stem(self, word: str) -> bool:
        scope = self.scope
        return any(word in map(stem_of, names) for names in (scope.symbols, scope.functions, scope.sequences))

    def _is_one_word(self, run: str) -> bool:
        """Whether a run of letters in LaTeX is a word that lacks its backslash, or a declared name."""
        if run in vocabulary.GREEK or run in vocabulary.FUNCTIONS or run in ("sum", "prod", "int", "lim"):
            is_call = run in vocabulary.FUNCTIONS and self.cursor.peek(1).text in ("(", "[", r"\{")
            return (len(run) > 2 or is_call or run == "ln") and not all(map(self.scope.declares, run))
        return self._declares_stem(run) or self.scope.declares(run)

    def _letters(self) -> None:
        cursor = self.cursor
        run = cursor.peek().text
        integrating = run[0] == "d" and any(token.kind == "INTEGRAL" for token in self.tokens)
        is_differential = integrating and (len(run) == 2 or run[1:] in vocabulary.GREEK)
        if is_differential if self.plain else not self._is_one_word(run):
            cursor.split(1)
        lexeme = cursor.take()
        digits = cursor.peek()
        if (
            self.plain
            and digits.is_digits
            and not digits.gap
            and lexeme.text + digits.text in vocabulary.FUNCTIONS
        ):
            lexeme = lexeme._replace(text=lexeme.text + cursor.take().text)
        self._word(lexeme, upright=False)
        if (
            self.plain
            and cursor.peek().is_digits
            and not cursor.peek().gap
            and self.tokens[-1].kind == "NAME"
        ):
            self.tokens.append(Token("SUB", "", digits.start, digits.end, inner=(cursor.take(),)))

    def _is_reserved(self, word: str) -> bool:
        return len(word) > 1 and not self.scope.declares(word)

    def _word(self, lexeme: Lexeme, *, upright: bool) -> None:
        word = lexeme.text
        free = self._is_reserved(word)
        if free and (word in vocabulary.FUNCTIONS or (word in vocabulary.FORMS and self.cursor.sees("("))):
            self._emit("FUNCTION", lexeme)
        elif free and word in ("sum", "prod", "int", "lim") and self.cursor.sees("_"):
            self._sign(lexeme._replace(text="\\" + word))
        elif free and word in vocabulary.KEYWORDS and not self.cursor.sees("_"):
            self._emit(vocabulary.KEYWORDS[word], lexeme)
        else:
            bare = self.plain and not upright
            self.tokens.append(
                Token("NAME", word, lexeme.start, lexeme.end, Name.of(word), upright=upright, bare=bare)
            )

    def _upright(self, command: Lexeme) -> None:
        if self.cursor.sees("*"):
            self.cursor.take()
        held = [lexeme for lexeme in self.cursor.argument() if lexeme.text not in ("{", "}")]
        if command.text == r"\text":
            held = [lexeme for lexeme in held if lexeme.text not in (",", ":", ".")]
        if not held:
            return
        first = held[0]
        if len(held) > 1 or not first.is_word:
            if command.text == r"\text" and sum(lexeme.is_word for lexeme in held) > 1:
                raise refusal(command.start, "This is prose, not a formula", "Leave the words out.")
            self.tokens += type(self)(held, self.scope, plain=True).run()
        elif len(first.text) == 2 and first.text[0] == "d" and self._is_reserved(first.text):
            self._word(command._replace(text="d"), upright=True)
            self._word(first._replace(text=first.text[1]), upright=False)
        else:
            self._word(Lexeme(first.text, command.start, self.cursor.peek(-1).end), upright=True)
            if command.text == r"\text" and first.gap and self.tokens[-1].kind == "NAME":
                raise refusal(command.start, "This is prose, not a formula", "Leave the words out.")

    def _decorated(self, command: Lexeme) -> None:
        mark = vocabulary.SUFFIXES[command.text[1:]]
        argument = self.cursor.argument()
        held = Tokeniser(
            argument, self.scope, plain=self.plain or (len(argument) == 1 and argument[0].is_word)
        ).run()
        if [token.text for token in held] == ["1"] and mark in ("bb", "bold"):
            self.tokens.append(replace(held[0], upright=True))
        elif held and held[0].kind == "NAME" and all(token.kind in SCRIPTS for token in held[1:]):
            name = replace(held[0].name, marks=(*held[0].name.marks, mark))
            self.tokens += [
                replace(held[0], name=name, start=command.start, upright=False, bare=False),
                *held[1:],
            ]
        else:
            raise refusal(command.start, f"{command.text} can only decorate a name")

    # Scripts

    def _script_content(self, sign: str) -> tuple[Lexeme, ...]:
        cursor = self.cursor
        if not self.plain:
            return tuple(cursor.latex_script())
        return tuple(cursor.plain_subscript() if sign == "_" else cursor.plain_exponent())

    def _script(self) -> None:
        sign = self.cursor.take()
        bare = self.plain and not self.cursor.sees("{")
        inner = self._script_content(sign.text)
        while inner and inner[0].text == "'" and sign.text != "_":
            self._emit("PRIME", inner[0])
            inner = inner[1:]
        if inner:
            kind = "SUB" if sign.text == "_" else "SUP"
            self.tokens.append(
                Token(kind, sign.text, sign.start, self.cursor.peek(-1).end, inner=inner, bare=bare)
            )

    def _sees_left_script(self) -> bool:
        cursor = self.cursor
        if cursor.sees("{", "}"):
            return cursor.peek(2).text in ("_", "^")
        if cursor.sees("{", "_") or cursor.sees("{", "^"):
            cursor.unbrace()
            return True
        attached = self._after_operand or (
            self.tokens and self.tokens[-1].kind in ("FUNCTION", "BIG", "INTEGRAL")
        )
        return cursor.peek().text in ("_", "^") and (not attached or cursor.peek().gap == "thin")

    def _left_scripts(self) -> None:
        cursor = self.cursor
        first = cursor.peek()
        scripts: dict[str, list[Lexeme]] = {}
        while cursor.sees("{", "}") or (
            cursor.peek().text in ("_", "^") and cursor.peek().text not in scripts
        ):
            if cursor.sees("{"):
                cursor.bracketed()
            else:
                sign = cursor.take().text
                scripts[sign] = cursor.argument()
        self._name_with_left_scripts(first, scripts.get("_", []), scripts.get("^", []))

    def _name_with_left_scripts(self, first: Lexeme, sub: list[Lexeme], sup: list[Lexeme]) -> None:
        count = len(self.tokens)
        if self.cursor.sees("{"):
            self.tokens += self._inner(self.cursor.argument())
        elif self.cursor.peek().is_word or self.cursor.peek().text.startswith("\\"):
            self._step()
        added = self.tokens[count:]
        if not added or added[0].kind != "NAME" or added[0].name.left_sub or added[0].name.left_sup:
            raise refusal(first.start, "This script belongs to no symbol")
        name = replace(added[0].name, left_sub=label(sub), left_sup=label(sup))
        self.tokens[count] = replace(added[0], name=name, start=first.start, inner=tuple(sub))

    # Commands

    def _command(self, lexeme: Lexeme) -> bool:
        cursor, word = self.cursor, lexeme.text[1:]
        if word in vocabulary.GREEK or word == "partial":
            self.tokens.append(Token("NAME", word, lexeme.start, lexeme.end, Name(word)))
        elif word in ("frac", "binom"):
            self._emit(word.upper(), lexeme)
            self._group(cursor.argument(), lexeme)
            self._group(cursor.argument(), lexeme)
        elif word == "sqrt":
            self._emit("NTH_ROOT" if cursor.sees("[") else "ROOT", lexeme)
            if cursor.sees("["):
                self._group(cursor.bracketed()[1:-1], lexeme)
            self._group(cursor.bracketed() if cursor.sees("(") else cursor.latex_script(), lexeme)
        elif word in vocabulary.FUNCTIONS or word == "surd":
            self._emit("FUNCTION", lexeme, "sqrt" if word == "surd" else word)
        elif word in vocabulary.SUFFIXES:
            self._decorated(lexeme)
        elif word in ("mathrm", "text"):
            self._upright(lexeme)
        elif word == "num":
            digits, figure = settled(label(cursor.argument()), lexeme.start)
            self.tokens.append(Token("NUMBER", digits, lexeme.start, cursor.peek(-1).end, figure=figure))
        elif word == "Pr":
            self._word(lexeme._replace(text=word), upright=True)
        elif word == "prescript":
            sup, sub = cursor.argument(), cursor.argument()
            self._name_with_left_scripts(lexeme, sub, sup)
        elif word in ("begin", "end"):
            environment = label(cursor.argument())
            if environment not in ("cases", "dcases"):
                raise refusal(
                    lexeme.start, f"The {environment} environment is not a formula", "Give one line of it."
                )
            self._emit(word.upper(), lexeme)
        else:
            return False
        return True
