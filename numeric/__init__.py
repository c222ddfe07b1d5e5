"""Solvers: the results of `derive`, lambdified, plus algorithms and independent checks."""
