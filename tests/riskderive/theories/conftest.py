"""Trying a line under one theory, without the judge."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from random import Random

import pytest
from sympy import Lambda, symbols
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.formula.guessing import guess, survey
from riskderive.judge.evaluate import Evaluator, Imprecise, Undefined
from riskderive.theories.interface import Known, Meaningless


@dataclass
class Trial:
    sides: list
    meanings: list

    def values(self, meaning, worlds=2, points=3):
        """The values of the sides, in several worlds and at several points of each."""
        random = Random(7)
        for world in islice(meaning.worlds(random), worlds):
            sides = [world.value(side) for side in self.sides]
            for _ in range(points):
                if found := at_random(sides, {**meaning.domains, **world.domains}, random):
                    yield found

    def holds_under(self, meaning):
        try:
            values = list(self.values(meaning))
        except Meaningless:
            return False
        return bool(values) and all(abs(a - b) < 1e-12 * (1 + abs(a)) for a, b in values)

    @property
    def holds(self):
        return any(map(self.holds_under, self.meanings))

    @property
    def fails(self):
        """Whether it has values under every meaning, and they differ."""
        differ = (any(abs(a - b) > 1e-6 for a, b in self.values(each)) for each in self.meanings)
        return bool(self.meanings) and all(differ)


def example(name, count):
    variables, random = symbols(f"a:{count}"), Random(name)
    return Lambda(
        variables, (1 + sum(each / random.randint(2, 9) for each in variables)) ** 3 / random.randint(2, 9)
    )


def at_random(formulas, domains, random):
    free = sorted(set().union(*(each.free_symbols for each in formulas)), key=str)
    point = {each: domains.get(each.name, Domain(Fraction(0), Fraction(2))).draw(random, 1) for each in free}
    terms = set().union(*(each.atoms(AppliedUndef) for each in formulas))
    evaluator = Evaluator(
        point, 25, functions={each.name: example(each.name, len(each.args)) for each in terms}
    )
    try:
        return [evaluator.fraction(evaluator(each)) for each in formulas]
    except (Undefined, Imprecise):
        return None


def tried(theory, line, given=(), prose=""):
    texts = [each.split(" = ") for each in (*given, line)]
    usage = survey([*given, line])
    *earlier, sides = [[guess(side, usage).expr for side in text] for text in texts]
    formulas = [side for each in (*earlier, sides) for side in each]
    facts = (*theory.survey(formulas, prose), *theory.hear(prose, lambda text: guess(text, usage).expr))
    return Trial(sides, list(theory.meanings(sides, Known(facts, tuple(map(tuple, earlier))))))


@pytest.fixture
def attempt():
    return tried


@pytest.fixture
def sampled():
    return at_random
