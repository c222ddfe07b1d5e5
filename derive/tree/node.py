"""The forward and the backward model at a general node, from Borch's condition between two levels."""

from collections.abc import Mapping
from functools import cache

from sympy import Eq, Expr, Gt, Lt, Symbol, expand, expand_log, log

from derive.algebra import equation, is_zero, solve_one
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError
from derive.tree.notation import (
    Company,
    branch,
    client,
    clients_ratio,
    pool,
    ratio,
    ratio_below,
    ratio_below_top,
    reinsurer,
    top_aversion,
    top_ratio,
    total,
)
from derive.utilities import exponential, general

_x = Symbol("x", real=True)
_weight = Symbol(r"{}_{\ell}^{\ell+1}k_j^i", positive=True)


def marginal_log_ratio(aversion: Expr, surplus: Expr, payment: Expr) -> Expr:
    """log u'(surplus − payment) − log u'(surplus): the side of Borch's condition that one company holds."""
    marginal = exponential(aversion).marginal
    logarithm = expand_log(log(marginal(surplus - payment) / marginal(surplus)), force=True)
    return aversion * expand(logarithm / aversion)


def _surplus(company: Company, *, reinsured: bool) -> Expr:
    before = company.own("Z") + company.of_clients(r"\pi") - company.gross
    return before - company.own(r"\pi") + company.own("R") if reinsured else before


def _borch(steps: Steps, *, reinsured: bool) -> dict[str, Eq]:
    """Borch's condition between client and reinsurer. `reinsured`: the latter counts on its own cover."""
    steps.assume("client j has its reinsurer i one level up; a left subscript is a level")
    steps.assume("a dot sums over the companies of that level under the one in the superscripts")
    steps.assume(
        "a company with surplus Z and direct claims X buys the reimbursement R for a premium",
        client.own(r"\pi"),
    )
    companies = (reinsurer, client)
    surpluses = _surplus(reinsurer, reinsured=reinsured), _surplus(client, reinsured=True)
    stated = [equation(company.own("Y"), y) for company, y in zip(companies, surpluses, strict=True)]
    steps.state("the client's surplus", stated[1])
    steps.state(f"the reinsurer's surplus, {'after' if reinsured else 'before'} its own cover", stated[0])

    above, below = [general(company.own("u").name) for company in companies]

    def condition(upper: Expr, lower: Expr) -> Eq:
        return equation(above.marginal(upper), _weight * below.marginal(lower))

    steps.state("Borch's condition", condition(*(definition.lhs for definition in stated)))
    nothing = {amount: 0 for c in companies for amount in (c.own("X"), c.own("R"), c.of_clients("R"))}
    calm = [surplus.xreplace(nothing) for surplus in surpluses]
    unclaimed = condition(*calm)
    steps.given("no claim, no reimbursement", unclaimed.lhs, unclaimed.rhs)
    quotients = [side / quiet for side, quiet in zip(condition(*surpluses).args, unclaimed.args, strict=True)]
    steps.derive("divide, to eliminate the constant", *quotients)

    chosen = exponential(client.aversion)
    steps.state("exponential utility, and likewise for the reinsurer", equation(below(_x), chosen(_x)))
    sides = zip(companies, calm, surpluses, strict=True)
    borch = equation(*(marginal_log_ratio(c.aversion, quiet, quiet - y) for c, quiet, y in sides))
    steps.derive("take logarithms: the surpluses and premiums cancel", borch.lhs, borch.rhs)
    return {
        "reinsurer_surplus": stated[0],
        "client_surplus": stated[1],
        "no_claim": unclaimed,
        "any_utility": equation(*quotients),
        "borch": borch,
    }


def _summed(term: Expr, totals: Mapping[Symbol, Expr]) -> Expr:
    """The sum of `term` over a company's clients, given the totals of the symbols that vary among them."""
    slopes = {symbol: term.diff(symbol) for symbol in totals}
    rest = term - sum(symbol * slope for symbol, slope in slopes.items())
    if not is_zero(rest) or any(slope.has(*totals) for slope in slopes.values()):
        raise DerivationError(f"{term} is not linear in the clients' amounts, so it cannot be summed")
    return sum(totals[symbol] * slope for symbol, slope in slopes.items())


@cache
def forward() -> Derivation:
    """The forward model of a reinsurance tree: each exchange is optimal before the reinsurer's own cover."""
    steps = Steps("The forward model of a reinsurance tree")
    results = _borch(steps, reinsured=False)
    bought, sold = client.own("R"), reinsurer.of_clients("R")
    gross, upper_gross = client.own("G"), reinsurer.own("G")
    steps.state("what the client pays before its cover", equation(gross, client.gross))
    steps.state("what the reinsurer pays before its cover", equation(upper_gross, reinsurer.gross))
    definition = steps.state("ratio of aversions", equation(ratio, reinsurer.aversion / client.aversion))

    short = {
        client.of_clients("R"): gross - client.own("X"),
        sold: upper_gross - reinsurer.own("X"),
        reinsurer.aversion: solve_one(definition, reinsurer.aversion),
    }
    one = solve_one(results["borch"].subs(short), bought).expand()
    steps.derive("one client's reimbursement", bought, one)
    clients_gross = reinsurer.of_clients("G")
    every = steps.derive(
        "sum over the clients", sold, _summed(one, {gross: clients_gross, ratio: clients_ratio})
    )
    steps.state("the claims shared at this node", equation(pool, reinsurer.own("X") + clients_gross))
    balance = equation(upper_gross, reinsurer.own("X") + every.subs(clients_gross, pool - reinsurer.own("X")))
    kept = steps.solve("the reinsurer's part", balance, upper_gross)
    reimbursement = steps.derive("reimbursement", bought, one.subs(upper_gross, kept))
    retained = steps.derive("net payment", client.own("D"), gross - reimbursement, via=gross - bought)
    return steps.conclude(
        **results,
        ratio=definition,
        gross=equation(upper_gross, kept),
        reimbursement=equation(bought, reimbursement),
        retained=equation(client.own("D"), retained),
    )


@cache
def backward() -> Derivation:
    """The backward model of a reinsurance tree: every exchange is optimal given all the others."""
    steps = Steps("The backward model of a reinsurance tree")
    results = _borch(steps, reinsured=True)
    bought, net, common = client.own("R"), client.own("D"), Symbol("H", real=True)
    tolerance, below = Symbol("tau", positive=True), Symbol(r"{}_{\ell}a_j^{+}", positive=True)
    whole, top = Symbol("a", positive=True), top_aversion

    steps.state("net payment", equation(net, client.net))
    as_net = results["borch"].rhs.subs(client.own("X"), solve_one(equation(net, client.net), client.own("X")))
    steps.given("the tree is connected, so both sides are one amount", common, as_net)
    payment = steps.solve("solve for the net payment", equation(common, as_net), net)

    steps.assume("a company and all under it are its branch, whose direct claims sum to", branch)
    steps.assume("the tolerances, or reciprocal aversions, of those under it sum to", 1 / below)
    # Induction from the leaves: each client's cover is its branch's claims less H times its tolerance.
    hypothesis = branch - common * tolerance
    sold = _summed(hypothesis, {branch: branch - client.own("X"), tolerance: 1 / below})
    steps.given("suppose each client's branch pays H times its tolerance", client.of_clients("R"), sold)
    cover = hypothesis.subs(tolerance, 1 / client.aversion + 1 / below)
    steps.check(
        "then so does this branch, and by induction every one",
        equation(bought, cover),
        lambda value: client.net.subs({client.of_clients("R"): sold, bought: value}) - payment,
    )

    steps.assume("the claims of all companies sum to X, and their tolerances to", 1 / whole)
    at_top = hypothesis.subs({branch: total, tolerance: 1 / whole})
    steps.given("the top buys no cover", at_top, 0)
    level = steps.solve("the common amount", equation(at_top, 0), common)
    retained = steps.derive("each company's net payment", net, payment.subs(common, level))
    reimbursement = steps.derive("reimbursement", bought, cover.subs(common, level))

    definitions = (
        equation(top_ratio, top / client.aversion),
        equation(ratio_below, top / below),
        equation(ratio_below_top, top / whole - 1),
    )
    ratios = {}
    whose = {client.aversion: "the company", below: "those under it", whole: "all under the top"}
    for definition, aversion in zip(definitions, whose, strict=True):
        steps.state(f"ratio to the top, for {whose[aversion]}", definition)
        ratios[aversion] = solve_one(definition, aversion)
    returned = steps.derive(
        "reimbursement in ratios", bought, branch - (branch - reimbursement).subs(ratios).factor()
    )
    return steps.conclude(
        **results,
        common=equation(common, level),
        retained=equation(net, retained),
        reimbursement=equation(bought, reimbursement),
        ratio=definitions[0],
        retained_in_ratios=equation(net, retained.subs(ratios).factor()),
        reimbursement_in_ratios=equation(bought, returned),
    )


@cache
def agreement() -> Derivation:
    """The two models of a tree agree exactly when no company between top and leaves is reimbursed."""
    steps = Steps("When the forward and the backward model agree")
    steps.assume(
        "each model has one solution, so they agree if and only if one solves the other's conditions"
    )
    early, late = (model().result("borch") for model in (forward, backward))
    steps.given("the forward condition", early.lhs, early.rhs)
    steps.given("the backward condition", late.lhs, late.rhs)
    difference = Symbol("Delta", real=True)
    gap = steps.derive(
        "their difference",
        difference,
        expand(early.lhs - early.rhs - late.lhs + late.rhs),
        via=early.lhs - late.lhs,
    )
    bought = reinsurer.own("R")
    none = steps.solve("both hold only where the reinsurer is not reimbursed", equation(gap, 0), bought)

    cover = backward()["reimbursement_in_ratios"]
    steps.given("the cover of a company in between, from tree-backward, is then nothing", cover, none)
    claims = solve_one(equation(cover, none), branch).factor()
    steps.derive("so the branch of each company in between has just its share of the claims", branch, claims)
    share, rest = (claims / total).factor(), Symbol("q", positive=True)
    steps.assume("the ratios of the companies outside the branch, the top among them, sum to", rest)
    for positive in rest, top_ratio, ratio_below:
        steps.assume("a ratio of aversions", Gt(positive, 0, evaluate=False))
    slope = (1 - share).subs(ratio_below_top, top_ratio + ratio_below + rest - 1).factor()
    inside, outside = slope, (slope - 1).factor()
    steps.check(
        "for all claims that fails: one in the branch raises its cover", Gt(inside, 0, evaluate=False)
    )
    steps.check("and one outside lowers it, so only two levels always agree", Lt(outside, 0, evaluate=False))
    return steps.conclude(
        difference=equation(difference, gap),
        condition=equation(bought, none),
        claims=equation(branch, claims),
    )
