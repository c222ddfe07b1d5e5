"""Closed forms from first principles, in SymPy alone. Reads no files and prints nothing."""
