"""The symbols of a market of m companies, and sums over them."""

from sympy import Add, Expr, IndexedBase, Mul, S, Sum, Symbol, expand_mul

m, i, j = (Symbol(name, positive=True, integer=True) for name in "mij")
z = Symbol("z", real=True)
multiplier = Symbol("lambda", positive=True)
a, k, q = (IndexedBase(name, positive=True) for name in "akq")
funds, y, w, U = (IndexedBase(name, real=True) for name in "SywU")


def over_companies(term: Expr) -> Sum:
    """The sum of company j's `term` over all companies, as written."""
    return Sum(term.subs(j, i), (i, 1, m))


def total(term: Expr) -> Expr:
    """The same sum, with what all companies share taken outside it.

    >>> total(z * a[j] + funds[j])
    z*Sum(a[i], (i, 1, m)) + Sum(S[i], (i, 1, m))
    """
    groups: dict[Expr, Expr] = {}
    for part in Add.make_args(expand_mul(term)):
        shared, own = part.as_independent(j, as_Add=False)
        number, shared = shared.as_coeff_Mul()
        groups[shared] = groups.get(shared, S.Zero) + number * own
    sums = []
    for shared, own in groups.items():
        sign = -1 if own.could_extract_minus_sign() else 1
        sums.append(Mul(sign, shared, over_companies(sign * own) if own.has(j) else sign * own * m))
    return Add(*sums)
