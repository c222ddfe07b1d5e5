"""The normal form proves textbook facts and none of their near misses, with no numerical test as guard."""

from pathlib import Path

import pytest

from riskderive.files.schema import validate
from riskderive.judge.prove.brief import THOROUGH, prove_briefly
from riskderive.judge.prove.conditions import where_it_converges
from riskderive.judge.statement import Relation
from riskderive.verify.context import Context
from riskderive.verify.schema import ClaimFile

DECLARED = {
    "symbols": dict.fromkeys("abqrtZ", "positive")
    | dict.fromkeys("mn", "positive integer")
    | {"p": "(0, 1)", "h": "(1, inf)"},
    "functions": {"E": "expectation", "u": "utility", "f": "real", "g": "convex"},
    "sequences": {"c": "real", "d": "real", "w": "positive"},
    "random": ["X", "Y", "Z"],
    "notation": "latex",
}
# A line, then after each "if" an assumption.
INEQUALITIES = r"""
a^3+b^3+q^3 \ge 3 a b q
\frac{a}{b+q}+\frac{b}{a+q}+\frac{q}{a+b} \ge \frac32
x^2+y^2+z^2 \ge x y+y z+z x
x^4+y^4 \ge x^3 y+x y^3
x^4-3x^2+x+4 > 0
(a+b)(1/a+1/b) \ge 4
\frac{a+b}{2} \ge \sqrt{a b}
\sqrt{a+b} \le \sqrt a+\sqrt b
p(1-p) \le 1/4
(p x+(1-p) y)^2 \le p x^2+(1-p) y^2
a b \le 1/4 if a+b \le 1
\sqrt{x^2+2 p x y+y^2} \le |x|+|y|
e^x \ge 1+x+x^2/2+x^3/6
\ln(1+a) \ge a-a^2/2
\ln(1+a) > \frac{2a}{2+a}
\frac{a}{1+a} < \ln(1+a)
a \ln a \ge a-1
(1+a)^n \ge 1+n a
(1+a)^p \le 1+p a
a^p b^{1-p} \le p a+(1-p) b
e^{p x+(1-p) y} \le p e^x+(1-p) e^y
u(y) \le u(x)+u'(x)(y-x)
u(p x+(1-p) y) \ge p u(x)+(1-p) u(y)
(1+r/n)^n < e^r
\sin a \le a
\tanh x < 1
-p\ln p-(1-p)\ln(1-p) \le \ln 2
e^p \le 1+p+p^2
1-\Phi(a) < \frac{e^{-a^2/2}}{a\sqrt{2\pi}}
\frac{1-e^{-r t}}{r} < t
n((1+r)^{1/n}-1) \le r
n((1+r)^{1/n}-1) > \ln(1+r)
e^{2^{-n}} > 1+2^{-n}
E[X^2] \ge E[X]^2
E[|X|] \ge |E[X]|
E[\ln Z] \le \ln E[Z]
E[Z] E[1/Z] \ge 1
E[g(X)] \ge g(E[X])
E[(X-a)^+] \ge (E[X]-a)^+
E[1_{|X-E[X]| \ge a}] \le \frac{E[(X-E[X])^2]}{a^2}
E[1_{X \ge x}] \le e^{-t x} E[e^{t X}]
E[X Y]^2 \le E[X^2] E[Y^2]
E[\max(X,Y)] \ge \max(E[X],E[Y])
E[X e^{X}] \ge E[X] E[e^X]
E[\sqrt Z] \le \sqrt{E[Z]}
(\sum_{i=1}^n c_i d_i)^2 \le \sum_{i=1}^n c_i^2 \cdot \sum_{j=1}^n d_j^2
\frac1n\sum_{i=1}^n \ln w_i \le \ln(\frac1n\sum_{i=1}^n w_i)
\sum_{k=1}^n \frac{1}{k^2} \le 2-\frac1n
\sum_{k=1}^n (1+r)^{-k} < \frac1r
"""
IDENTITIES = r"""
(a^{1-p})^{\frac{x}{1-p}} = a^x
a^{1/q} a^{1/(1-q)} = a^{\frac{1}{q(1-q)}}
\sqrt{3+2\sqrt2} = 1+\sqrt2
\sin(2x) = 2\sin x\cos x
\arctan a+\arctan\frac1a = \frac\pi2
\binom{n+1}{m} = \binom{n}{m}+\binom{n}{m-1}
\min((x-y)^+, a) = (x-y)^+ - (x-y-a)^+
\sum_{k=0}^n k^2\binom{n}{k}p^k(1-p)^{n-k} = n p (1-p)+n^2p^2
\sum_{k=0}^\infty k \binom{k+n-1}{k} p^n (1-p)^k = \frac{n(1-p)}{p}
\sum_{k=0}^\infty e^{t k} \frac{e^{-a}a^k}{k!} = e^{a(e^t-1)}
\sum_{k=1}^\infty \frac{1}{k(k+1)} = 1
\sum_{k=1}^n k^3 = \frac{n^2(n+1)^2}{4}
\sum_{k=0}^{n-1} c_{k+1} p^k = \frac1p\sum_{k=1}^n c_k p^k
\sum_{k=0}^{n} c_k d_{n-k} = \sum_{k=0}^n c_{n-k} d_k
\sum_{i=1}^n\sum_{j=1}^m c_{i j} = \sum_{j=1}^m\sum_{i=1}^n c_{i j}
\prod_{k=1}^n \frac{k}{k+1} = \frac{1}{n+1}
\int_0^\infty \frac{h b^h s}{(s+b)^{h+1}}\,ds = \frac{b}{h-1}
\int_0^t (\frac{b}{s+b})^a\,ds = \frac{b}{a-1}(1-(\frac{b}{t+b})^{a-1})
\int_0^\infty \frac{s^{q-1}}{(s+b)^{a+q}}\,ds = \frac{\Gamma(a)\Gamma(q)}{\Gamma(a+q) b^a}
\int_0^\infty 2 s e^{-(s/b)^a}\,ds = b^2\Gamma(1+2/a)
\int_0^\infty \frac{e^{-(\ln s-x)^2/(2a^2)}}{a\sqrt{2\pi}}\,ds = e^{x+a^2/2}
\int_{-\infty}^\infty e^{x s}\frac{e^{-(s-y)^2/(2a^2)}}{a\sqrt{2\pi}}\,ds = e^{x y+a^2x^2/2}
\int_0^\infty \min(s,t) a e^{-a s}\,ds = \frac{1-e^{-a t}}{a}
\int_0^t f'(s)\,ds = f(t)-f(0)
\int_0^t f(s)\,ds+\int_t^{t+a} f(s)\,ds = \int_{-a}^t f(s+a)\,ds
\int_0^t s f'(s)\,ds = t f(t)-\int_0^t f(s)\,ds
\int_0^t f(s) e^{-\int_0^s f(v)\,dv}\,ds = 1-e^{-\int_0^t f(v)\,dv}
\int_p^1 -\ln(1-s)\,ds = (1-p)(1-\ln(1-p))
\int_0^\infty\int_0^\infty e^{-a s-b v}\,ds\,dv = \frac{1}{a b}
\int_{-\infty}^\infty \frac{1}{1+s^2}\,ds = \pi
\int_{-\infty}^\infty |s| e^{-|s|}\,ds = 2
\int_0^\infty (1-\Phi(s))\,ds = \frac{1}{\sqrt{2\pi}}
\lim_{k\to\infty} e^{-k}(1+1/k)^{k^2} = e^{-1/2}
\lim_{s\to1} \frac{a^{1-s}-1}{1-s} = \ln a
\lim_{s\to0} \frac{f(x+s)-f(x)}{s} = f'(x)
\lim_{s\to\infty} s (1-\Phi(s)) = 0
\lim_{s\to0^+} s^s = 1
(x-y)^+ = \begin{cases} 0 & x<y \\ x-y & x>y\end{cases}
\int_0^1 s^{24} (1-s)^{29}\,ds = \frac{24!\,29!}{54!}
\sum_{k=2}^\infty \frac{p^k}{k} = -\ln(1-p)-p
\sum_{k=0}^\infty \frac{a^k}{(k+1) k!} = \frac{e^a-1}{a}
\int_0^{3\pi} |\cos s|\,ds = 6
\int_0^2 \max(\sin(2\pi s),0)\,ds = 2/\pi
\int_0^\infty \lceil s\rceil e^{-a s}\,ds = \frac{1}{a(1-e^{-a})}
\int_0^\infty e^{-a s}\sin(b s)\,ds = \frac{b}{a^2+b^2}
"""
FALSE = r"""
(x^2)^y = x^{2y}
\sqrt{x^2} = x
x^y \ge 0
\int_{-1}^1 \frac{ds}{s^2} = -2
\int_0^\infty e^{-x s}\,ds = \frac1x
\int_1^\infty s^{-a}\,ds = \frac{1}{a-1}
\int_0^\infty s^{a-2} e^{-s}\,ds = \Gamma(a-1)
\int_0^1 s^{a-2} (1-s)^{b-1}\,ds = \frac{\Gamma(a-1)\Gamma(b)}{\Gamma(a+b-1)}
\int_0^t e^{x s}\,ds = \begin{cases} 0 & x=0 \\ \frac{e^{x t}-1}{x} & \text{otherwise}\end{cases}
\sum_{k=0}^\infty x^k = \frac{1}{1-x}
\sum_{k=1}^\infty (c_k-c_{k+1}) = c_1
\sum_{k=0}^\infty (-1)^k = \frac12
\lim_{s\to\infty} \frac{x s+1}{x s+2} = 1
\lim_{s\to0^-} 1_{s \ge 0} = 1
\lim_{s\to0} \frac{|s|}{s} = 1
\lim_{s\to\infty} \sin s = 0
\lim_{s\to\infty} s^{a-1} = 0
\binom{x}{n} = \binom{x}{x-n}+1_{x=0}
E[X] \ne 0 if X \ne 0
E[X Y] \ge E[X] E[Y]
E[1_{X>0}] E[1_{X \le 0}] = 0
u(a) > u(0)
x + \frac1x \ge 2
e^x > 1+x
(1+x)^n \ge 1+n x
"""
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def posed(line):
    chain, *assume = line.split(" if ")
    file = validate(
        ClaimFile, {**DECLARED, "claims": [{"id": "a", "chain": chain, "assume": assume}]}, Path()
    )
    context = Context(file, file.claims[0], Path())
    read = context.chain(chain)
    return context.settle(Relation(read.terms[0], read.relations[0], read.terms[1]))


@pytest.mark.parametrize("line", INEQUALITIES.strip().splitlines())
def test_an_inequality_is_proved_and_its_opposite_is_not(line):
    relation, setting = posed(line)
    assert prove_briefly(relation, setting, THOROUGH)
    assert not prove_briefly(Relation(relation.left, OPPOSITE[relation.op], relation.right), setting)


@pytest.mark.parametrize("line", IDENTITIES.strip().splitlines())
def test_an_identity_is_proved_and_a_near_one_is_not(line):
    relation, setting = posed(line)
    assert prove_briefly(relation, setting, THOROUGH)
    assert not prove_briefly(Relation(relation.left, "=", relation.right * 2 + 1), setting)


@pytest.mark.parametrize("line", FALSE.strip().splitlines())
def test_what_fails_somewhere_is_not_proved(line):
    assert not prove_briefly(*posed(line), THOROUGH // 4)


@pytest.mark.parametrize(
    ("line", "conditions"),
    [
        (r"\sum_{k=0}^\infty k a^k = \frac{a}{(1-a)^2}", ("a < 1",)),
        (r"\int_0^\infty s^{a-2} e^{-b s}\,ds = \frac{\Gamma(a-1)}{b^{a-1}}", ("a > 1",)),
        (r"\prod_{i=1}^n (1-a t)^{-w_i} = (1-a t)^{-\sum_{i=1}^n w_i}", ("a*t < 1",)),
        (r"\sum_{k=0}^\infty k a^k = \frac{1}{(1-a)^2}", ()),
    ],
)
def test_the_conditions_of_convergence_are_found(line, conditions):
    assert where_it_converges(*posed(line)) == conditions
