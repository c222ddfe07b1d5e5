"""Claim files and the judge."""
