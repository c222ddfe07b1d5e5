"""The one reader of tables: CSV, TSV, Excel workbooks, NumPy arrays, Parquet and inline rows."""

from riskderive.files.tables.read import read_table
from riskderive.files.tables.source import TablePath
from riskderive.files.tables.table import Table

__all__ = ["Table", "TablePath", "read_table"]
