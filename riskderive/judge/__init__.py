"""Premises and a claim go in, and a verdict comes out. It knows no files and no prose."""
