"""A normal form for formulas, on FLINT's polynomials, in which equal amounts cancel and signs can be read."""
