"""What the field's notation means. A new theory is one package, named here."""

from riskderive.theories.interface import Theory
from riskderive.theories.probability import Probability

THEORIES: tuple[Theory, ...] = (Probability(),)
