"""Nodes for comparisons, logic, and formulas in cases. A case that does not apply is never evaluated."""

import operator

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from symretrial.errors import UndefinedError
from symretrial.symbolic.evaluator.elementary import sign
from symretrial.symbolic.evaluator.nodes import Builder, Compile, Node, Scope
from symretrial.symbolic.evaluator.series import Value, is_zero

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _relation(relation: Relational, compile_: Compile) -> Node:
    gap = compile_(relation.lhs - relation.rhs)
    if relation.rel_op in _ORDERS:
        return Node.over(lambda scope: _ORDERS[relation.rel_op](sign(scope(gap)), 0), [gap])
    return Node.over(lambda scope: is_zero(scope(gap)) == (relation.rel_op == "=="), [gap])


def _connective(expr: sympy.And | sympy.Or, compile_: Compile) -> Node:
    parts = [compile_(part) for part in expr.args]
    combine = all if isinstance(expr, sympy.And) else any
    return Node.over(lambda scope: combine(map(scope, parts)), parts)


def _not(expr: sympy.Not, compile_: Compile) -> Node:
    part = compile_(expr.args[0])
    return Node.over(lambda scope: not scope(part), [part])


def _piecewise(expr: sympy.Piecewise, compile_: Compile) -> Node:
    cases = [(compile_(formula), compile_(condition)) for formula, condition in expr.args]

    def run(scope: Scope) -> Value:
        for formula, condition in cases:
            if scope(condition):
                return scope(formula)
        domain = " or ".join(str(condition) for _, condition in expr.args)
        raise UndefinedError(f"the formula is defined only where {domain}")

    return Node.over(run, [node for case in cases for node in case])


BUILDERS: dict[type, Builder] = {
    Relational: _relation,
    BooleanAtom: lambda truth, _: Node(lambda scope: bool(truth)),
    sympy.And: _connective,
    sympy.Or: _connective,
    sympy.Not: _not,
    sympy.ITE: lambda expr, compile_: compile_(expr.to_nnf(simplify=False)),
    sympy.Piecewise: _piecewise,
}
