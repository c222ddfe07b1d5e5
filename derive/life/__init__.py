"""Interest and life contingencies: every symbol of the international notation, from its payments."""

from derive.life import identities, interest, mortality

__all__ = ["DERIVATIONS"]

DERIVATIONS = {
    "life-rates": interest.rates,
    "life-annuities-certain": interest.annuities_certain,
    "life-laws": mortality.laws,
    "life-fractional-ages": mortality.fractional_ages,
    "life-several-times-a-year": mortality.several_times_a_year,
    "life-whole-life": identities.whole_life,
    "life-temporary": identities.temporary,
    "life-reserves": identities.reserves,
    "life-two-lives": identities.two_lives,
}
