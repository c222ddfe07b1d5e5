import re
from fractions import Fraction
from itertools import islice
from random import Random

import pytest
import sympy

from riskderive.formula import FormulaError
from riskderive.formula.domains import Domain
from riskderive.formula.guessing import guess, survey
from riskderive.formula.terms import Compare
from riskderive.judge.evaluate import Evaluator, Undefined
from riskderive.theories.interface import Known
from riskderive.theories.probability import Probability


class Line:
    """`left = right` after some sentences, whose equations are premises."""

    def __init__(self, context, line):
        left, right = line.split(" == ")
        formulas = re.findall(r"\$([^$]+)\$", context)
        self.usage, theory = survey([*formulas, f"{left} = {right}"]), Probability()
        self.sides = [guess(side, self.usage).expr for side in (left, right)]
        read = [each for each in map(self.read, formulas) if each is not None]
        equations = [each.args[::2] for each in read if isinstance(each, Compare) and each.op == "="]
        facts = list(theory.survey([*read, *self.sides], context))
        facts += [fact for sentence in context.split(". ") for fact in theory.hear(sentence, self.read)]
        self.known = Known(tuple(facts), tuple(equations))
        self.meanings = theory.meanings(self.sides, self.known)

    def read(self, text):
        try:
            return guess(text, self.usage).expr
        except FormulaError:
            return None

    @staticmethod
    def agree(left, right, domains, seed=0):
        """At three points, with unrelated examples for the unknown functions."""
        both, answers = sympy.Tuple(left, right), []
        whole = {
            s for node in both.atoms(sympy.Sum, sympy.Product) for s in sympy.Tuple(*node.limits).free_symbols
        }
        arities = {node.name: len(node.args) for node in both.atoms(sympy.core.function.AppliedUndef)}

        def example(name):
            random, slots = Random(name), sympy.symbols(f"s:{arities[name]}", real=True)
            return sympy.Lambda(
                slots, 1 / (2 + sum((s + sympy.Rational(random.randint(1, 99), 50)) ** 2 for s in slots))
            )

        for turn in range(25):
            point = {}
            for symbol in both.free_symbols:
                random, domain = Random(f"{seed} {turn} {symbol}"), domains.get(symbol.name, Domain())
                is_whole = domain.integer or symbol in whole
                values = (
                    Fraction(random.randint(0 if domain.high else 2, 5))
                    if is_whole
                    else Fraction(random.randint(11, 300), 101)
                    for _ in range(99)
                )
                point[symbol] = next(value for value in values if value in domain)
            evaluator = Evaluator(point, 20, functions=example, rough=True)
            try:
                one, other = (float(evaluator.ball(evaluator(side)).mid()) for side in (left, right))
            except Undefined:
                continue
            answers.append(one == pytest.approx(other, rel=1e-6, abs=1e-9))
            if len(answers) == 3 or not answers[-1] or not both.free_symbols:
                return all(answers)
        return False

    def rewrites(self, meaning):
        return self.agree(*map(meaning.rewrite, self.sides), meaning.domains)

    def in_worlds(self, meaning, seed=0, count=3):
        worlds = islice(meaning.worlds(Random(seed)), count)
        return (self.agree(*map(world.value, self.sides), world.domains, seed) for world in worlds)


@pytest.fixture
def line():
    return Line
