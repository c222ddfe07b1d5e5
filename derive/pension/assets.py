"""A market of risky assets, reduced to one fund and its price of risk."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Dummy, Expr, Matrix, Symbol, factor, sqrt

from derive.errors import ModelError
from derive.own.work import Work, subscripts

__all__ = ["Assets", "Market", "market_of"]


@dataclass(frozen=True)
class Assets:
    """Risky assets, with their returns in `excess` of the rate and the `covariance` of those a year."""

    names: Sequence[str]
    excess: Matrix
    covariance: Matrix


@dataclass(frozen=True)
class Market:
    """`holdings` are the amounts in the assets that give wealth a diffusion of one `price_of_risk`."""

    rate: Expr
    price_of_risk: Expr
    holdings: dict[str, Expr]
    meanings: dict[Symbol, Expr]


def market_of(work: Work, rate: Expr, assets: Assets) -> Market:
    """Reduce the assets to the one fund that everybody holds, and its price of risk."""
    size = len(assets.names)
    for order in range(1, size + 1):
        minor = factor(assets.covariance[:order, :order].det(method="berkowitz"))
        if not work.require("that no portfolio of the risky assets is free of risk", minor > 0):
            raise ModelError(
                "their covariance matrix is not positive definite",
                "Check the volatilities and correlations, and leave out an asset that others replicate.",
                "market.assets",
            )
    meanings = {Dummy(real=True): each for each in assets.excess}  # keeps each μ − r together
    excess = Matrix(list(meanings))
    fund = (assets.covariance.adjugate(method="berkowitz") * excess / minor).applyfunc(factor)
    held = [work.symbol(f"g_{mark}") for mark in subscripts(assets.names).values()]
    for name, covariance, wanted in zip(
        assets.names, assets.covariance * Matrix(held), assets.excess, strict=True
    ):
        work.given(f"a fund whose covariance with {name} is that asset's excess return", covariance, wanted)
    for row, name in enumerate(assets.names):

        def conditions(value: Expr, row: int = row) -> list[Expr]:
            tried = Matrix([value if other == row else fund[other] for other in range(size)]).xreplace(
                meanings
            )
            return list(assets.covariance * tried - assets.excess)

        work.put_back(f"its holding of {name}", held[row], fund[row].xreplace(meanings), conditions)
    price = work.symbol("lambda", **{"real" if size == 1 else "nonnegative": True})
    if size == 1:
        reason, value = "the price of risk is the asset's Sharpe ratio", assets.excess[0] / sqrt(minor)
    else:
        work.assume("that the Brownian motion is the one that drives this fund")
        reason, value = (
            "the price of risk is the fund's volatility",
            sqrt(factor(fund.dot(excess)).xreplace(meanings)),
        )
    work.result(
        "price_of_risk",
        price,
        work.given(reason, price, value)
        if size == 1
        else work.derive(reason, price, value, via=sqrt(Matrix(held).dot(assets.excess))),
    )
    return Market(rate, price, dict(zip(assets.names, fund.xreplace(meanings), strict=True)), {price: value})
