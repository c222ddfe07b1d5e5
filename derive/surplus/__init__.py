"""Surplus sharing under coherent utilities, after Coculescu and Delbaen (2019)."""

from derive.surplus.distortions import named_distortions, normal_quantile
from derive.surplus.exponential import exponential_claims
from derive.surplus.retention import retention_function, split
from derive.surplus.sharing import alternative_rule, capital_growth, guarantee, one_insurer, two_insurers

__all__ = ["DERIVATIONS"]

DERIVATIONS = {
    "surplus-split": split,
    "surplus-retention": retention_function,
    "surplus-guarantee": guarantee,
    "surplus-one-insurer": one_insurer,
    "surplus-two-insurers": two_insurers,
    "surplus-alternative": alternative_rule,
    "surplus-capital": capital_growth,
    "surplus-exponential": exponential_claims,
    "surplus-distortions": named_distortions,
    "surplus-normal-quantile": normal_quantile,
}
