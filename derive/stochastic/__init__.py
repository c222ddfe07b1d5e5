"""Stochastic calculus beyond Itô's lemma: its table, linear equations, normal moments and option prices."""

from derive.stochastic import gaussian, linear, options, table

__all__ = ["DERIVATIONS"]

DERIVATIONS = {
    "stochastic-products": table.product_rule,
    "stochastic-brownian-moments": gaussian.brownian_moments,
    "stochastic-ornstein-uhlenbeck": linear.ornstein_uhlenbeck,
    "stochastic-replication": options.replication,
    "stochastic-black-scholes": options.black_scholes,
}
