"""Everything that the schema of a model or claim file is built from."""

from riskderive.files.fields import Name, NonNegative, Number, Positive, Probability
from riskderive.files.standard.scenarios import Scenarios
from riskderive.files.tables.rows import Rows
from riskderive.files.tables.source import TablePath
from riskderive.files.validation import Schema, validate

__all__ = [
    "Name",
    "NonNegative",
    "Number",
    "Positive",
    "Probability",
    "Rows",
    "Scenarios",
    "Schema",
    "TablePath",
    "validate",
]
