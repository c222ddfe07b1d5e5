"""What the field's notation means. A new theory is one package, named here."""

from riskderive.theories.interface import Theory
from riskderive.theories.life import Life
from riskderive.theories.probability import Probability
from riskderive.theories.stochastic import Stochastic

# Each leaves alone what it does not know, so the means of lifetimes and of noises are taken first.
THEORIES: tuple[Theory, ...] = (Life(), Stochastic(), Probability())
