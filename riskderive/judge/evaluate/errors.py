"""The ways in which a formula can fail to give a number."""


class Undefined(Exception):
    """The formula has no real value at this point."""


class Diverges(Undefined):
    """The formula is shown to be +∞ (`sign` 1) or −∞ (−1), or to approach no value (0).

    Only ∞ itself and an integral, series or limit diverge. A pole, such as 1/0, is merely `Undefined`.
    """

    def __init__(self, sign: int) -> None:
        super().__init__(sign)
        self.sign = sign


class Unevaluable(Exception):
    """The value at this point could not be computed."""


class Imprecise(Unevaluable):
    """More digits may settle it."""

    def __init__(self, reason: str = "the working precision was not enough") -> None:
        super().__init__(reason)


class Unsupported(Unevaluable):
    """One method does not apply here. Another may."""


class Exhausted(Unevaluable):
    """The budget of work is spent."""
