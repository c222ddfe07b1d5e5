"""Any format of manuscript to a `Document`."""

from riskderive.manuscript.sources.reading import is_manuscript, read_document

__all__ = ["is_manuscript", "read_document"]
