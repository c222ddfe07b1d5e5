"""The small language in which formulas are evaluated.

SymPy rewrites a formula whenever it builds one, which is slow, and sometimes done in floating point.
A node is inert, knows its free variables, and is shared, so that its identity is its key in a table.

| `op` | `args` | `data` |
|---|---|---|
| number, variable | | the value; the symbol |
| add, multiply, power | the operands | |
| function | the arguments | its name |
| choose | a switch; the values where it is negative, zero and positive | `KINK`, `JUMP` or `IMPULSE` |
| fail | | the error's class and argument |
| unknown | the arguments | its name, and the term as written |
| call | the arguments, and then the other variables of the function's body | a `Routine` |
| sum, product, integral | the body; the two ends | the bound variable |
| limit | the body; the target; the side, which is 0 for both | the bound variable |
| derivative | the body; the place; the order | the bound variable |
| let | the body; the value | the bound variable |
"""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from flint import fmpq

from riskderive.judge.evaluate.errors import Undefined

BINDERS = frozenset(("sum", "product", "integral", "limit", "derivative", "let"))
KINK, JUMP, IMPULSE = "kink", "jump", "impulse"


class Node:
    __slots__ = ("args", "data", "free", "is_open", "op")

    def __init__(self, op: str, args: tuple["Node", ...] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, args, data
        free: frozenset[Node] = frozenset((self,) if op == "variable" else ())
        self.is_open: bool = op == "unknown"
        for position, argument in enumerate(args):
            free |= argument.free - {data} if not position and op in BINDERS else argument.free
            self.is_open |= argument.is_open
        self.free: frozenset[Node] = free

    def __add__(self, other: "Node | int") -> "Node":
        other = _node(other)
        return other if self is ZERO else self if other is ZERO else make("add", (self, other))

    def __mul__(self, other: "Node | int") -> "Node":
        other = _node(other)
        return other if self is ONE else self if other is ONE else make("multiply", (self, other))

    def __pow__(self, other: "Node | int") -> "Node":
        return make("power", (self, _node(other)))

    def __neg__(self) -> "Node":
        return self if self is ZERO else self * -1

    def __sub__(self, other: "Node | int") -> "Node":
        return self + -_node(other)

    def __rsub__(self, other: int) -> "Node":
        return -self + other

    def __truediv__(self, other: "Node | int") -> "Node":
        return self * _node(other) ** -1

    def __rtruediv__(self, other: int) -> "Node":
        return self**-1 * other

    __radd__, __rmul__ = __add__, __mul__


@lru_cache(maxsize=2**16)
def make(op: str, args: tuple[Node, ...] = (), data: Any = None) -> Node:
    return Node(op, args, data)


def number(value: Any) -> Node:
    return Node("number", (), value)


ZERO, ONE, HALF = number(fmpq(0)), number(fmpq(1)), number(fmpq(1, 2))
UNDEFINED = Node("fail", (), (Undefined, ""))


@lru_cache(maxsize=1024)
def integer(value: int) -> Node:
    return ZERO if value == 0 else ONE if value == 1 else number(fmpq(value))


def _node(value: Node | int) -> Node:
    return value if isinstance(value, Node) else integer(value)


@cache
def variable(symbol: Any) -> Node:
    return Node("variable", (), symbol)


def function(name: str, *arguments: Node | int) -> Node:
    return make("function", tuple(map(_node, arguments)), name)


def choose(switch: Node, below: Node, at: Node, above: Node, kind: str = JUMP) -> Node:
    return make("choose", (switch, below, at, above), kind)


def substituted(root: Node, values: Mapping[Node, Node]) -> Node:
    """`root` with formulas in place of free variables."""
    done = dict(values)
    incoming = frozenset().union(*(value.free for value in values.values()))

    def visit(node: Node) -> Node:
        if node.free.isdisjoint(values):
            return node
        if node not in done:
            if node.op in BINDERS and (node.data in values or node.data in incoming):
                fresh = Node("variable", (), node.data.data)
                body = substituted(node.args[0], {**values, node.data: fresh})
                done[node] = make(node.op, (body, *map(visit, node.args[1:])), fresh)
            else:
                done[node] = make(node.op, tuple(map(visit, node.args)), node.data)
        return done[node]

    return visit(root)


def parts(root: Node, varying: Node) -> Iterator[Node]:
    """Each part of `root` that depends on a variable, once, and after its own parts."""
    seen = set()

    def visit(node: Node) -> Iterator[Node]:
        if varying in node.free and node not in seen:
            seen.add(node)
            for argument in node.args[node.op in BINDERS and node.data is varying :]:
                yield from visit(argument)
            yield node

    return visit(root)


def replaced(root: Node, varying: Node, changes: Mapping[Node, Node]) -> Node:
    """`root` with others in place of some of its parts that depend on a variable."""
    done = dict(changes)
    for part in parts(root, varying):
        if part not in changes and part.args:
            done[part] = make(part.op, tuple(done.get(a, a) for a in part.args), part.data)
    return done.get(root, root)
