"""Any format to prose and formulas, with the places where they were typed."""
