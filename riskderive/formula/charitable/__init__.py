"""The charitable reading of a manuscript's formulas. `formula.guessing` is its entry.

Text becomes pieces (`scanner`, `nesting`), whatever the document. `usage` surveys those. `rows` runs the
grammar on one bracket at a time, and `amounts` builds SymPy from it, so that a bracket met before costs nothing.
"""
