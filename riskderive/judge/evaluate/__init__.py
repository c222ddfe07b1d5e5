"""The value of a formula at a point, as an enclosure."""

from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import SLOW, Evaluator, Point, Value, rational

__all__ = [
    "SLOW",
    "Diverges",
    "Evaluator",
    "Imprecise",
    "Point",
    "Undefined",
    "Unevaluable",
    "Value",
    "rational",
]
