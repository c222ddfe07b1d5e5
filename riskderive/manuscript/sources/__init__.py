"""Any format of manuscript to a `Document`."""

from riskderive.manuscript.sources.reading import SUFFIXES, read_document

__all__ = ["SUFFIXES", "read_document"]
