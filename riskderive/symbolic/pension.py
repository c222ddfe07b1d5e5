"""`model = "pension"`, in symbols."""

from collections.abc import Callable
from typing import Any

from sympy import Dummy, Expr, Matrix, S, Symbol, diag

from derive.errors import InputError
from derive.own.work import Work
from derive.pension.assets import Assets, Market, market_of
from derive.pension.own import Aggregator, consumption
from derive.pension.portfolio import portfolio
from derive.pension.recursive import consistent_volatility, kreps_porteus
from derive.utilities import NAMED
from numeric.pension.preferences import SELF_CONSISTENT
from riskderive.files.schema import Name, Rows, Schema
from riskderive.files.wording import closest
from riskderive.models import pension
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Lenient, Plan, SymbolicModel, correlations


class AssetRow(Schema):
    name: Name
    drift: Amount
    volatility: Amount | tuple[Amount, ...]


class MarketKeys(Lenient):
    solved = pension.Market

    rate: Amount | None = None
    nelson_siegel: Any = None
    svensson: Any = None
    zero_rates: Any = None
    price_of_risk: Amount | None = None
    volatility: Amount | None = None
    assets: Rows[AssetRow] | None = None
    correlation: Amount | tuple[tuple[Amount, ...], ...] | None = None

    def read(self, reader: Reader) -> Callable[[Work], Market]:
        on_curve = self.rate is None and (self.nelson_siegel or self.svensson or self.zero_rates)
        rate = reader.amount("r_t" if on_curve else self.rate, "market.rate")
        if self.assets:
            if (self.price_of_risk, self.volatility) != (None, None):
                raise InputError(
                    "the assets already fix the price of risk and the volatility", "Remove those.", "market"
                )
            excess = [reader.amount(row.drift, f"asset {row.name}, drift") - rate for row in self.assets]
            assets = Assets(
                [row.name for row in self.assets], Matrix(excess), self._covariance(reader, self.assets)
            )
            return lambda work: market_of(work, rate, assets)
        if self.correlation is not None:
            raise InputError(
                "there are no assets to correlate", "Add them, or remove it.", "market.correlation"
            )
        price = reader.amount(self.price_of_risk, "market.price_of_risk")
        given = None if self.volatility is None else reader.positive(self.volatility, "market.volatility")

        def one_asset(work: Work) -> Market:
            volatility = work.symbol("sigma", positive=True) if given is None else given
            work.assume("one risky asset, with the volatility", volatility)
            return Market(rate, price, {"": price / volatility}, {})

        return one_asset

    def _covariance(self, reader: Reader, rows: tuple[AssetRow, ...]) -> Matrix:
        lists = [
            [reader.amount(each, f"asset {row.name}, volatility") for each in row.volatility]
            for row in rows
            if isinstance(row.volatility, tuple)
        ]
        if lists:
            if len(lists) < len(rows) or len({len(each) for each in lists}) > 1:
                raise InputError(
                    "their volatilities are not lists of one length",
                    "Give each a loading on every Brownian motion.",
                    "market.assets",
                )
            loadings = Matrix(lists)
        else:
            loadings = diag(
                *(
                    reader.positive(row.volatility, f"asset {row.name}, volatility")
                    for row in rows
                    if not isinstance(row.volatility, tuple)
                )
            )
        return (
            loadings
            * correlations(reader, self.correlation, loadings.cols, "market.correlation")
            * loadings.T
        )


class PreferenceKeys(Lenient):
    solved = pension.Preferences

    utility: str | None = None
    aggregator: str | None = None
    delta: Amount | None = None
    gamma: Amount | None = None
    rho: Amount | None = None
    sigma_v: Amount | None = None
    diffusion: Amount | None = None

    def read(self, reader: Reader, c: Symbol, time: Symbol) -> Callable[[Work, Expr], Aggregator]:
        """The aggregator, once the price of risk is known."""
        text = (self.utility or "").strip()
        if self.aggregator is not None:
            if text not in ("", "recursive"):
                raise InputError("it has both a utility and an aggregator", "Remove one.", "preferences")
            return self._own_aggregator(reader, self.aggregator, c, time)
        if text == "recursive":
            return self._kreps_porteus(reader, c)
        self._refuse("expected utility has none", "rho", "sigma_v", "diffusion")
        if text == "expected":
            felicity = NAMED["power"](reader.positive(self.gamma, "preferences.gamma"))(c)
        elif not text or (text.isalpha() and closest(text, ("recursive", "expected"))):
            fix = 'Use "recursive", "expected" or a formula in c; or give an aggregator.'
            raise InputError(
                f"{text!r} is not a utility" if text else "it is missing", fix, "preferences.utility"
            )
        else:
            self._refuse("the formula already fixes the risk aversion", "gamma")
            felicity = reader.function_of(text, "preferences.utility", c, time)
        delta, v = reader.amount(self.delta, "preferences.delta"), Dummy(real=True)
        return lambda work, price: Aggregator(felicity - delta * v, c, v)

    def _refuse(self, cause: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise InputError(cause, "Remove it.", f"preferences.{key}")

    def _own_aggregator(
        self, reader: Reader, text: str, c: Symbol, time: Symbol
    ) -> Callable[[Work, Expr], Aggregator]:
        v = reader.variable("V", "the utility")
        self._refuse("the aggregator already holds the preferences", "delta", "rho")
        formula = reader.function_of(text, "preferences.aggregator", c, v, time)
        if self.diffusion is not None:
            self._refuse("`diffusion` already gives that of V", "sigma_v", "gamma")
            diffusion = reader.formula(self.diffusion, "preferences.diffusion", [c, v, time])
        elif self.sigma_v == SELF_CONSISTENT:
            raise InputError(
                "that is known only for Kreps–Porteus utility",
                "Give a number or a symbol.",
                "preferences.sigma_v",
            )
        else:
            scale = S.One if self.gamma is None else 1 - reader.positive(self.gamma, "preferences.gamma")
            diffusion = (
                scale
                * v
                * reader.amount("sigma_V" if self.sigma_v is None else self.sigma_v, "preferences.sigma_v")
            )
        return lambda work, price: Aggregator(formula, c, v, diffusion)

    def _kreps_porteus(self, reader: Reader, c: Symbol) -> Callable[[Work, Expr], Aggregator]:
        self._refuse("sigma_v gives it for this utility", "diffusion")
        delta, gamma, rho = (
            reader.positive(getattr(self, key), f"preferences.{key}") for key in ("delta", "gamma", "rho")
        )
        given = (
            None
            if self.sigma_v in (None, SELF_CONSISTENT)
            else reader.amount(self.sigma_v, "preferences.sigma_v")
        )

        def aggregator(work: Work, price: Expr) -> Aggregator:
            v = work.symbol("V")
            volatility = consistent_volatility(gamma, price) if given is None else given
            formula, scale = kreps_porteus(c, v, delta, gamma, rho)
            return Aggregator(formula, c, v, scale * volatility)

        return aggregator


class Model(SymbolicModel):
    solved = pension.Model
    subject = "Consumption and the portfolio for given preferences"

    preferences: PreferenceKeys
    market: MarketKeys
    horizon: Amount | None = None

    def read(self, reader: Reader) -> Plan:
        c, time = reader.variable("c", "consumption"), reader.variable("t", "time", "nonnegative")
        preferences, assets = self.preferences.read(reader, c, time), self.market.read(reader)
        horizon = (
            S.Infinity
            if self.horizon == "infinite"
            else None
            if self.horizon is None
            else reader.positive(self.horizon, "horizon")
        )
        if horizon is not None and self.market.rate is None:
            raise InputError(
                "its annuities have a closed form only at a flat rate",
                "Give market.rate, or remove it.",
                "horizon",
            )

        def plan(work: Work) -> None:
            market = assets(work)
            aggregator = preferences(work, market.price_of_risk)
            found = consumption(work, aggregator, market, time)
            portfolio(work, found, market, time, horizon, [aggregator.v])

        return plan
