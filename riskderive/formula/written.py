"""A name together with the scripts that follow it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from riskderive.formula.names import Name, label
from riskderive.formula.terminal import Token


@dataclass(frozen=True)
class Written:
    """A name with the scripts that are surely its own, a superscript that may be, and the rest."""

    token: Token
    name: Name
    sub: Token | None
    sup: Token | None
    rest: tuple[Token, ...]

    @property
    def powers(self) -> tuple[Token, ...]:
        return (self.sup, *self.rest) if self.sup else self.rest


def gather(token: Token, scripts: Sequence[Token], *, plain: bool) -> Written:
    name, sub, sup = token.name, None, None
    rest = list(scripts)
    while rest:
        script = rest[0]
        if script.kind == "PRIME":
            name = replace(name, primes=name.primes + 1)
        elif script.kind == "SUB" and sub is None and label(script.inner) != "+":
            sub, name = script, replace(name, sub=label(script.inner, plain=plain))
        elif script.kind == "SUP" and sup is None:
            inner = script.inner
            while inner and inner[0].text in ("*", "**"):
                name, inner = replace(name, stars=name.stars + len(inner[0].text)), inner[1:]
            sup = replace(script, inner=inner) if inner else None
        else:
            break
        del rest[0]
    return Written(token, name, sub, sup, tuple(rest))
