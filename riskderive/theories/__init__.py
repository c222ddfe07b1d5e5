"""What the field's notation means. A new theory is one package, named here."""

from riskderive.theories.interface import Theory

THEORIES: tuple[Theory, ...] = ()
