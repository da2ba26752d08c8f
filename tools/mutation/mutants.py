"""Copies of a solution cell that each differ from it by one small mistake."""

import ast
import copy
from collections.abc import Iterator
from typing import NamedTuple

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Div],
    ast.MatMult: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq, ast.Lt, ast.Gt],
}
# Names that are easily taken for each other.
CONFUSED = [
    {"min", "max"},
    {"argmin", "argmax"},
    {"minimum", "maximum"},
    {"any", "all"},
    {"real", "imag"},
    {"floor", "ceil", "round"},
    {"sin", "cos"},
    {"arctan", "arctanh"},
    {"hstack", "vstack"},
    {"zeros", "ones"},
    {"zeros_like", "ones_like"},
    {"eigvals", "eigvalsh", "svdvals"},
    {"eig", "eigh"},
]
# Calls that are easily left out.
FORGOTTEN = {"abs", "inv", "sqrt", "sign", "conj", "reversed", "sorted", "sort", "clip"}
# Swapping the first two arguments of these changes nothing.
SYMMETRIC = {"min", "max", "minimum", "maximum", "brentq"}


class Mutant(NamedTuple):
    """A changed cell, with the changed line before and after."""

    source: str
    before: str
    after: str


def mutants(cell: str) -> Iterator[Mutant]:
    """Every different mutant of the code between the cell's solution marks."""
    lines = [line.strip() for line in cell.splitlines()]
    first, last = (lines.index(f"### {mark} SOLUTION") + 1 for mark in ("BEGIN", "END"))
    tree = ast.parse(cell)
    original = ast.unparse(tree)
    seen = {original}
    for node in ast.walk(tree):
        if first < getattr(node, "lineno", 0) < last:
            for change in _changes(node):
                # With this memo, deepcopy takes the change for its copy of the node.
                source = ast.unparse(copy.deepcopy(tree, {id(node): change}))
                if source not in seen:
                    seen.add(source)
                    yield Mutant(source, *_first_difference(original, source))


def _first_difference(one: str, other: str) -> tuple[str, str]:
    pairs = zip(one.splitlines(), other.splitlines(), strict=False)
    before, after = next((old.strip(), new.strip()) for old, new in pairs if old != new)
    return before, f"pass  # {before}" if after == "pass" else after


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _expression(template: str, *parts: ast.AST) -> ast.expr:
    return ast.parse(template.format(*(f"({ast.unparse(p)})" for p in parts)), mode="eval").body


def _confused_with(name: str) -> list[str]:
    return sorted(other for group in CONFUSED if name in group for other in group - {name})


def _changes(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (_with(node, op=other()) for other in OPERATORS.get(type(node.op), []))
    if isinstance(node, ast.Assign | ast.AugAssign | ast.Expr | ast.If | ast.Break | ast.Continue):
        yield ast.Pass()
    match node:
        case ast.BinOp(left, operator, right):
            yield from (left, right)
            if not isinstance(operator, ast.Add | ast.Mult | ast.BitAnd | ast.BitOr):
                yield _with(node, left=right, right=left)
        case ast.BoolOp(values=values):
            yield from values
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)
        case ast.Compare(ops=[operator, *rest]):
            for other in OPERATORS.get(type(operator), []):
                yield _with(node, ops=[other(), *rest])
        case ast.AugAssign(target=target, value=value):
            yield ast.Assign([target], value, lineno=node.lineno)
        case ast.For(iter=items):
            for template in ("list({})[1:]", "list({})[:-1]"):
                yield _with(node, iter=_expression(template, items))
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int() | float() | complex() as value):
            yield from (_expression(repr(other)) for other in _other_numbers(value))
        case ast.Name(id=name, ctx=ast.Load()):
            yield from (ast.Name(other) for other in _confused_with(name))
        case ast.Attribute(value=value, attr=name, ctx=ast.Load()):
            yield from (_with(node, attr=other) for other in _confused_with(name))
            if name in ("T", "real", "imag"):
                yield value
            if name in ("real", "imag"):
                yield _expression("abs({})", value)
        case ast.Slice(lower, upper, step):
            yield ast.Slice() if step else ast.Slice(upper, lower)
        case ast.Call():
            yield from _other_calls(node)


def _other_numbers(value: complex) -> list[complex]:
    if isinstance(value, int):
        return [value + 1, value - 1]
    # A small number is a threshold, and the slip is in its exponent.
    return [0.0, 1000 * value] if abs(value) < 1e-3 else [2 * value, value / 2]


def _other_calls(call: ast.Call) -> Iterator[ast.AST]:
    name, given = ast.unparse(call.func).rpartition(".")[2], call.args
    if len(given) > 1 and name not in SYMMETRIC:
        yield _with(call, args=[given[1], given[0], *given[2:]])
    if given and name in FORGOTTEN:
        yield given[0]
    templates = {
        ("abs", 1): ["np.real({})", "abs(np.real({}))", "abs(np.imag({}))"],
        ("int", 1): ["round({})"],
        ("expm", 1): ["np.exp({})"],
        ("range", 1): ["range({} + 1)"],
        ("solve", 2): ["np.dot({}, {})", "{1} / {0}"],
        ("clip", 3): ["max({0}, {1})", "min({0}, {2})"],
        ("arctan2", 2): ["np.arctan({} / {})"],
    }
    for template in templates.get((name, len(given)), []):
        yield _expression(template, *given)
    if name in ("eigvals", "eig", "expm") and given:
        yield _with(call, args=[_expression("{}.T", given[0]), *given[1:]])
    if name == "eigvals" and given:
        yield from (_expression(template, call) for template in ("{}.real", "{}[:1]", "{}[-1:]"))
        yield _expression("np.diag({})", given[0])
