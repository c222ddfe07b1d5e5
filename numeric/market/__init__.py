"""The reinsurance market: Borch's treaties, and the bargaining solutions that choose among them."""

from numeric.market.companies import Company
from numeric.market.quotas import solve_market
from numeric.market.scenarios import solve_scenario_market

__all__ = ["Company", "solve_market", "solve_scenario_market"]
