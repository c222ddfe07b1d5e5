"""The value of a formula at a point, as an enclosure."""
