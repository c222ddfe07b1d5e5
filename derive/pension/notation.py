"""The symbols that the pension's derivations share, and how their results are laid out."""

from sympy import Add, Expr, Function, Mul, Symbol, collect, expand, factor, symbols

from derive.ito import TIME, Process

t = TIME
E = Function("E")
gamma, rho, alpha = symbols("gamma rho alpha", positive=True)
r_t, delta, lam, sigma_v = symbols("r_t delta lambda sigma_V", real=True)
mu_c, sigma_c, rtilde = symbols("mu_c sigma_c rtilde", real=True)
c_t, c_0, d_t = symbols("c_t c_0 D_t", positive=True)
w_t = Symbol("W_t", real=True)
survival_t = Symbol("{}_tp_x", positive=True)
life_annuity = Symbol(r"\bar{a}_{x:\bar n|}^{(r)}", positive=True)

DEFLATOR = Process(d_t, -r_t * d_t, -lam * d_t)
DEFLATOR_IN_WORDS = "the market is complete, with the deflator dD = −r D dt − λ D dW"


def by_source(formula: Expr) -> Expr:
    """One factored term for each source: time preference, and each product of λ and σ_V."""
    terms = collect(expand(formula), [lam, sigma_v], evaluate=False, distribute_order_term=False)
    return Add(
        *(
            _without_minus(factor(coefficient)) * outer * inner
            for outer, part in terms.items()
            for inner, coefficient in collect(part, sigma_v, evaluate=False).items()
        )
    )


def _without_minus(product: Expr) -> Expr:
    """−(δ − r)/ρ as (r − δ)/ρ."""
    factors = Mul.make_args(product)
    sums = [part for part in factors if part.is_Add]
    if not sums or not product.as_coeff_Mul()[0].is_negative:
        return product
    flipped = min(sums, key=lambda part: len(part.free_symbols))
    return Mul(-1, -flipped, *(part for part in factors if part is not flipped))
