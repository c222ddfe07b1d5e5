"""The formats of manuscripts, by the endings of their files' names."""

NOWEB = (".rnw", ".snw", ".rtex")
LATEX = (".tex", ".ltx", ".latex", *NOWEB)
MARKDOWN = (".md", ".markdown", ".rmd", ".qmd", ".myst", ".mmd", ".mdx")
NOTEBOOK = ".ipynb"
CONVERTED = (".docx", ".odt", ".rst")
PLAIN = ".txt"
