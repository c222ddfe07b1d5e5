"""Risk pools: what insurers must charge, alone and together, to hold their probability of ruin at α."""

from functools import partial

from derive.laws import LAWS
from derive.pool.closed_forms import closed_form, laplace_density
from derive.pool.integration import euler_allocation, euler_in_core, integration_function
from derive.pool.owen import owen_integrand
from derive.pool.payment import cumulant_series, payment_function, payment_slope

__all__ = ["closed_form", "cumulant_series"]

DERIVATIONS = {
    "pool-payment": payment_function,
    "pool-series": cumulant_series,
    "pool-slope": payment_slope,
    "pool-integration": integration_function,
    "pool-euler": euler_allocation,
    "pool-euler-core": euler_in_core,
    **{f"pool-{law}": partial(closed_form, law) for law in LAWS},
    **{f"pool-density-{law}": partial(laplace_density, law) for law in LAWS},
    "pool-shapley": owen_integrand,
}
