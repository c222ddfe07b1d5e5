"""Formulas and derivations as plain text, LaTeX and Markdown. The rest of `derive` is mathematics."""
