"""Lowers the bodies of constraints and special ordered sets."""

import re
from typing import Any

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.frontends.lowering import FORM, LOGIC
from mplang.frontends.syntax import Syntax, Token, flattened
from mplang.frontends.zimpl.expressions import CONDITION, Expressions

_USES = {"separate": "cut", "checkonly": "lazy"}


def lower_rule(node: Syntax, expressions: Expressions) -> ir.Rule:
    match node.kind:
        case "brackets":
            return lower_rule(node.parts[0], expressions)
        case "forall":
            with expressions.scope.nested():
                return ir.ForEach(expressions.domain(node.parts[0]), lower_rule(node.parts[2], expressions), span=node)
        case "and":
            return ir.Together(tuple(lower_rule(part, expressions) for _, part in flattened(node, "and")), span=node)
        case "if":
            then, otherwise = (part and lower_rule(part, expressions) for part in node.parts[1:])
            return ir.When(expressions.condition(node.parts[0]), then, otherwise, span=node)
        case "vif":
            condition = expressions.typed(node.parts[0], CONDITION, LOGIC).expr
            then, otherwise = (part and _relation(part, expressions) for part in node.parts[1:])
            return ir.Implication(condition, then, otherwise, span=node)
        case "attribute":
            return _with_attribute(lower_rule(node.parts[0], expressions), node.parts[1])
        case "special_set":
            kind, priority, _, form = node.parts
            expressions.scope.number(node, fractional_priority=302)
            priority = priority and expressions.plain(priority)
            return ir.SpecialSet(int(kind.text[-1]) if kind else 1, expressions.form(form).expr, priority, span=node)
    return _relation(node, expressions)


def _relation(node: Syntax, expressions: Expressions) -> ir.Relation:
    if node.kind == "brackets":
        return _relation(node.parts[0], expressions)
    if node.kind not in ("compare", "between"):
        expressions.typed(node)
        raise Fault("syntax", "a constraint is needed here: two sides, with <=, >= or == between them", node)
    senses = node.parts[1::2]
    for sense in senses:
        if sense.type not in ("<=", ">=", "="):
            raise Fault("syntax", f"{sense.text} cannot be used in a constraint: only <=, >= and == can", sense)
    if len(senses) > 1 and (senses[0].type != senses[1].type or senses[0].type == "="):
        raise Fault("mixed-range", "a range must be ... <= ... <= ... or ... >= ... >= ...", senses[1])
    operands = list(map(expressions.form, node.parts[::2]))
    for operand in operands[::2] if len(senses) > 1 else ():
        if operand.type == FORM:
            raise Fault("wrong-type", "only the middle of a range can have variables", operand.expr.span)
    return ir.Relation(senses[0].type, tuple(operand.expr for operand in operands), span=node)


def _with_attribute(rule: ir.Rule, token: Token) -> ir.Rule:
    word = re.split(r"\W", token.text)[-1]
    if word == "qubo" or word.startswith("penalty"):
        raise Fault("not-supported", f"the attribute {word} is not supported: mplang does not make QUBOs", token)
    match rule:
        case ir.Implication() if word == "indicator":
            return evolve(rule, by_indicator=True)
        case ir.Implication() | ir.When():
            branches: list[Any] = [part and _with_attribute(part, token) for part in (rule.then, rule.otherwise)]
            return evolve(rule, then=branches[0], otherwise=branches[1])
        case ir.Together(parts):
            return evolve(rule, parts=tuple(_with_attribute(part, token) for part in parts))
        case ir.ForEach(_, body):
            return evolve(rule, body=_with_attribute(body, token))
        case ir.Relation() if word == "scale":
            return evolve(rule, scaled=True)
        case ir.Relation() if word in _USES and rule.use != "lazy":  # a row that must be checked is no mere cut
            return evolve(rule, use=_USES[word])
    return rule
