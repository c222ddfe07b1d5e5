"""The charitable reading of a manuscript's formulas. `formula.guessing` is its entry.

Text becomes pieces (`scanner`, `nesting`), whatever the document. `surveying` sums those up. `rows` runs the
grammar on one bracket at a time, and `amounts` builds SymPy from it. A bracket met before costs nothing.
"""
