"""Verify, show and solve the mathematics of risk sharing and pensions."""
