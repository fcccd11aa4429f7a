"""The language of a relation's variables. Expressions are parsed and compiled to SQL, never evaluated."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import isfinite
from typing import NoReturn, TypeAlias

from comove.base.errors import nearest_name

MAX_LENGTH = 2000
MAX_DEPTH = 100
AGGREGATES = ("mean", "first", "last", "sum")
FUNCTIONS = ("log", "series", *AGGREGATES)
TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<word>\w+) | (?P<quoted>"[^"]+"|'[^']+') | (?P<symbol>\S)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Term:
    """A series, and how it is brought to the relation's frequency."""

    series_id: str
    aggregate: str = "mean"


@dataclass(frozen=True)
class Operation:
    """`+`, `-`, `*`, `/`, `negate` or `log`."""

    operator: str
    operands: tuple["Node", ...]
    depth: int


Node: TypeAlias = Term | Operation | float


def canonical_id(series_id: str) -> str:
    return " ".join(series_id.split()).upper()


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    """Raises ValueError with the character at fault."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"The expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    node = _Parser(text).whole()
    if not terms(node):
        raise ValueError(f"'{text}' names no series.")
    return node


def walk(node: Node) -> Iterator[Node]:
    """Every part of an expression, inner parts first."""
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from walk(operand)
    yield node


def terms(node: Node) -> list[Term]:
    return list(dict.fromkeys(part for part in walk(node) if isinstance(part, Term)))


def to_sql(node: Node, column: Callable[[Term], str]) -> str:
    """`column` names the SQL column of each term. An undefined logarithm gives NULL."""
    if isinstance(node, Term):
        return column(node)
    if isinstance(node, float):
        return f"'{node!r}'::DOUBLE"
    operands = [to_sql(operand, column) for operand in node.operands]
    if node.operator == "log":
        return f"TRY(ln({operands[0]}))"
    return f"(- {operands[0]})" if node.operator == "negate" else f"({f' {node.operator} '.join(operands)})"


def log_scale(node: Node) -> float | None:
    """c where the expression is c times a logarithm, or a sum of such; otherwise None."""
    if not isinstance(node, Operation):
        return None
    if node.operator == "log":
        return 1.0
    scales = [log_scale(operand) for operand in node.operands]
    if node.operator == "negate":
        return scales[0]
    if node.operator in "+-":
        return scales[0] if scales[0] == scales[1] else None
    if node.operator == "*":
        for scale, factor in zip(scales, reversed(node.operands), strict=True):
            if scale and isinstance(factor, float):
                return scale * abs(factor)
    return None


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [(match.lastgroup, match.group(), match.start()) for match in TOKEN.finditer(text)]
        self.tokens.append(("end", "", len(text)))
        self.position = 0
        self.nesting = 0

    def whole(self) -> Node:
        node = self.sum()
        if self.tokens[self.position][0] != "end":
            self.fail("expected one of + - * /")
        return node

    def sum(self) -> Node:
        node = self.product()
        while operator := self.take("+", "-"):
            node = self.operation(operator, node, self.product())
        return node

    def product(self) -> Node:
        node = self.factor()
        while operator := self.take("*", "/"):
            node = self.operation(operator, node, self.factor())
        return node

    def factor(self) -> Node:
        self.nesting += 1
        self.limit(self.nesting)
        if sign := self.take("+", "-"):
            node = self.factor()
            if sign == "-":
                node = -node if isinstance(node, float) else self.operation("negate", node)
        else:
            node = self.closed(self.sum()) if self.take("(") else self.atom()
        self.nesting -= 1
        return node

    def atom(self) -> Node:
        kind, word, _ = self.tokens[self.position]
        if kind == "number" and isfinite(float(word)):
            self.position += 1
            return float(word)
        if kind != "word":
            self.fail("expected a series id, a number or '('")
        if self.tokens[self.position + 1][1] != "(":
            self.position += 1
            return Term(canonical_id(word))
        function = word.lower()
        if function not in FUNCTIONS:
            hint = nearest_name("log" if function == "ln" else function, FUNCTIONS)
            raise ValueError(f"Cannot read '{self.text}': there is no function '{word}'. {hint}")
        self.position += 2
        return self.closed(self.call(function))

    def call(self, function: str) -> Node:
        if function == "log":
            return self.operation("log", self.sum())
        if function == "series":
            kind, quoted, _ = self.tokens[self.position]
            if kind != "quoted" or not quoted[1:-1].strip():
                self.fail('expected an id in quotes, as in series("S&P 500")')
            self.position += 1
            return Term(canonical_id(quoted[1:-1]))
        inner = self.sum()
        if not isinstance(inner, Term) or inner.aggregate != "mean":
            raise ValueError(
                f"Cannot read '{self.text}': {function}() takes one series id, as in log({function}(GDPC1))."
            )
        return Term(inner.series_id, function)

    def operation(self, operator: str, *operands: Node) -> Operation:
        depth = 1 + max(operand.depth if isinstance(operand, Operation) else 0 for operand in operands)
        self.limit(depth)
        return Operation(operator, operands, depth)

    def limit(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise ValueError(f"The expression is nested too deeply; the limit is {MAX_DEPTH} levels.")

    def closed(self, node: Node) -> Node:
        if not self.take(")"):
            self.fail("expected ')'")
        return node

    def take(self, *symbols: str) -> str:
        word = self.tokens[self.position][1]
        if word not in symbols:
            return ""
        self.position += 1
        return word

    def fail(self, expectation: str) -> NoReturn:
        _, word, offset = self.tokens[self.position]
        found = f"found '{word}' at character {offset + 1}" if word else "the expression ends"
        raise ValueError(f"Cannot read '{self.text}': {expectation}, but {found}.")
