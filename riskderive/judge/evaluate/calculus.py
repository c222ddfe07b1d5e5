"""The errors, under the name by which some modules still import them."""

from riskderive.judge.evaluate.errors import Imprecise, Undefined, Unevaluable

__all__ = ["Imprecise", "Undefined", "Unevaluable"]
