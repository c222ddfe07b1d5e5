- id: riskderive
  name: riskderive
  description: Verifies the mathematics of a manuscript
  language: python
  entry: riskderive verify --format concise
  # A chapter cannot be judged without its preamble and the lines before it, so the whole manuscript is.
  args: ["."]
  pass_filenames: false
  files: (?i)\.(tex|sty|cls|rnw|md|rmd|qmd|ipynb|rst|docx)$
