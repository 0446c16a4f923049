"""Says each operator that the target lacks with those that it has: the variants of mod, div, round and so on."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from mplang import ir
from mplang.converting.analysis.proofs import is_filled
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.engine.operators.comparison import TOLERANCE
from mplang.ir.build import both, call, choice, either, literal, minus, negated, negation, number_in, over, plus, times
from mplang.ir.domains import whole_set
from mplang.ir.scopes import Scope


@each_node
def operator_variants(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if draft.source.rounds_operands and not draft.is_same_language:
        draft.knows(scope, _rounded_operands(node))
    if isinstance(node, ir.Add) and not draft.program.conventions.typed:
        return node
    if isinstance(node, ir.Add) and draft.printer.has_operator("concatenate"):
        is_text = any(draft.kinds.of(term, scope).is_text for term in node.terms)
        return ir.Call("concatenate", node.terms, span=node.span) if is_text else node
    if isinstance(node, ir.Call) and node.operator == "not" and not (draft.is_same_language or draft.is_form(node)):
        return negation(node.arguments[0])
    if isinstance(node, ir.Reduce):
        return _extreme(node, scope, draft)
    if isinstance(node, ir.Call) and not draft.is_form(node):
        return _Variants(scope, draft).call(node.operator, *node.arguments, like=node)
    return node


def _rounded_operands(node: ir.Node) -> Sequence[ir.Expr]:
    """The source would round a fraction here. Its front end left that out where the data has none."""
    if isinstance(node, ir.Range):
        return node.start, node.stop, node.step
    return node.arguments if isinstance(node, ir.Call) and node.operator in ("quotient", "truncated_remainder") else ()


def _extreme(node: ir.Reduce, scope: Scope, draft: Draft) -> ir.Expr:
    """Over no tuples, one language gives zero and the other an error."""
    plain = node.operator.removesuffix("_or_zero")
    if plain not in ("min", "max") or draft.printer.has_reduction(node.operator):
        return node
    if plain == node.operator:
        return evolve(node, operator=f"{plain}_or_zero") if draft.printer.has_reduction(f"{plain}_or_zero") else node
    if not draft.printer.has_reduction(plain):
        return node
    if not (members := whole_set(node.domain)):
        has_any: ir.Expr = ir.Reduce("exists", draft.copied(node.domain), literal(True, node), span=node.span)
    elif is_filled(members, scope, draft) or draft.kinds.of(size := ir.Card(members, span=node.span), scope).low:
        return evolve(node, operator=plain)
    else:
        has_any = call(">", draft.copied(size), 0)
    return choice(has_any, evolve(node, operator=plain), 0)


class _Variants:
    """The method `_operator` gives its value, or None if it cannot."""

    def __init__(self, scope: Scope, draft: Draft) -> None:
        self._scope, self._draft, self._has = scope, draft, draft.printer.has_operator

    def call(self, operator: str, *arguments: ir.Expr, like: ir.Expr | None = None) -> ir.Expr:
        if operator.startswith("~"):
            return self._loosely(operator[1:], *arguments)
        method: Callable[..., ir.Expr | None] | None = getattr(self, f"_{operator}", None)
        has_places = operator in ("truncate", "round_half_up") and len(arguments) > 1
        is_kept = self._has(operator) and (self._draft.target.rounds_to_places or not has_places)
        if not self._draft.target.real_division and operator in ("quotient", "truncated_remainder"):
            is_kept = self._draft.is_same_language
        return (method(*arguments) if method and not is_kept else None) or like or call(operator, *arguments)

    def _knows(self, *whole: ir.Expr, natural: ir.Expr | None = None, positive: ir.Expr | None = None) -> bool:
        """For any data."""
        kind = partial(self._draft.kinds.of, scope=self._scope)
        is_whole = all(kind(node).whole and not kind(node).text for node in whole)
        return is_whole and not (natural and kind(natural).low < 0) and not (positive and kind(positive).low <= 0)

    def _demands_whole(self, *nodes: ir.Expr) -> bool:
        """Where no formula serves for fractions. The result then checks its data."""
        return self._draft.knows(self._scope, nodes)

    def _modulo(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        if self._has("remainder") and self._knows(x, y, positive=y):
            return call("remainder", x, y)
        if self._has("truncated_remainder") and self._knows(x, y, positive=y):
            rest = call("truncated_remainder", x, y)
            return rest if self._knows(natural=x) else call("truncated_remainder", plus(rest, y), y)
        rest = ir.Add((x, call("multiply", y, call("floor", call("divide", x, y)))), (False, True), span=x.span)
        return rest if number_in(y) or self._knows(positive=y) else choice(call("=", y, 0), x, rest)

    def _truncated_remainder(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        if self._knows(natural=x, positive=y):
            return self.call("modulo", x, y)
        return ir.Add((x, call("multiply", y, self.call("quotient", x, y))), (False, True), span=x.span)

    def _loosely(self, sense: str, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        """The tolerance is for rounding errors, which numbers that were only looked up do not have."""
        is_given = all(
            isinstance(side, ir.Literal | ir.Index)
            or (isinstance(side, ir.Reference) and side.name in self._draft.data)
            or self._draft.kinds.of(side, self._scope).whole
            for side in (x, y)
        )
        if is_given or self._draft.target.tolerant_comparisons:
            return call(sense, x, y)
        if sense not in ("=", "<>") and 0 not in (number_in(x), number_in(y)):
            return call(sense, x, plus(y, TOLERANCE, minus=sense in ("<", ">=")))
        gap = call("abs", minus(x, y)) if sense in ("=", "<>") else minus(x, y) if sense in (">", "<=") else minus(y, x)
        return call("<" if sense in ("=", "<=", ">=") else ">=", gap, TOLERANCE)

    def _remainder(self, x: ir.Expr, y: ir.Expr) -> ir.Expr | None:
        if not self._demands_whole(x, y):
            return None
        return self.call("modulo", x, y if self._knows(natural=y) else call("abs", y))

    def _quotient(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        for other in "quotient", "exact_quotient":
            if self._has(other) and (self._draft.target.real_division or self._knows(x, y)):
                return call(other, x, y)
        return self.call("truncate", call("divide", x, y))

    _exact_quotient = _quotient

    def _to_places(self, operator: str, x: ir.Expr, places: ir.Expr) -> ir.Expr:
        count = number_in(places)
        is_exact = count is not None and count in range(16)
        scale = literal(10 ** (count or 0), x) if is_exact else self.call("power", literal(10, x), places)
        whole = self.call(operator, times(x, scale))
        return whole if count == 0 else call("divide", whole, scale)

    def _truncate(self, x: ir.Expr, places: ir.Expr | None = None) -> ir.Expr:
        if places:
            return self._to_places("truncate", x, places)
        if self._has("exact_quotient"):
            return call("exact_quotient", x, 1)
        return (
            call("floor", x) if self._knows(natural=x) else choice(call("<", x, 0), call("ceil", x), call("floor", x))
        )

    def _round_half_up(self, x: ir.Expr, places: ir.Expr | None = None) -> ir.Expr:
        if places:
            return self._to_places("round_half_up", x, places)
        if self._has("round_half_away") and self._draft.kinds.of(x, self._scope).low >= 0:
            return call("round_half_away", x)
        return call("floor", plus(x, 0.5))

    def _round_half_away(self, x: ir.Expr) -> ir.Expr:
        if self._knows(x):
            return x
        if self._knows(natural=x):
            return self.call("round_half_up", x)
        return times(self.call("sign", x), self.call("round_half_up", call("abs", x)))

    def _sign(self, x: ir.Expr) -> ir.Expr:
        return choice(call(">", x, 0), literal(1, x), choice(call("<", x, 0), literal(-1, x), 0))

    def _excess(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        return call("max", minus(x, y), 0)

    def _power(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        if self._has("lenient_power"):
            return call("lenient_power", x, y)
        if self._knows(y):
            return call("integer_power", x, y)
        if number_in(y) == 0.5:
            return call("sqrt", x)
        power = call("exp", times(y, call("log", x)))
        power = power if self._knows(positive=x) else choice(call("=", x, 0), literal(0, x), power)
        return power if number_in(y) else choice(self._is_integer(y), call("integer_power", x, y), power)

    def _integer_power(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        return self.call("power", x, y)

    _lenient_power = _integer_power

    def _log2(self, x: ir.Expr) -> ir.Expr:
        return call("divide", call("log", x), call("log", literal(2, x)))

    def _sinh(self, x: ir.Expr) -> ir.Expr:
        return call("divide", minus(call("exp", x), call("exp", negated(x))), 2)

    def _cosh(self, x: ir.Expr) -> ir.Expr:
        return call("divide", plus(call("exp", x), call("exp", negated(x))), 2)

    def _tanh(self, x: ir.Expr) -> ir.Expr:
        return minus(literal(1, x), call("divide", literal(2, x), plus(call("exp", times(literal(2, x), x)), 1)))

    def _as_member(self, text: ir.Expr) -> ir.Expr | None:
        return None if self._draft.target.index_is_member else text

    def _is_text(self, x: ir.Expr) -> ir.Expr | None:
        kind = self._draft.kinds.of(x, self._scope)
        return None if kind.text and kind.number else literal(kind.text, x)

    def _factorial(self, x: ir.Expr) -> ir.Expr:
        dummy, one = self._draft.dummy("k"), literal(1, x)
        return ir.Reduce(
            "prod", over([dummy], ir.Range(one, x, one, span=x.span)), ir.Index(dummy, span=x.span), span=x.span
        )

    def _cosine_of(self, sine: ir.Expr) -> ir.Expr:
        return call("sqrt", minus(literal(1, sine), self.call("power", sine, literal(2, sine))))

    def _asin(self, x: ir.Expr) -> ir.Expr:
        return self.call("atan2", x, self._cosine_of(x))

    def _acos(self, x: ir.Expr) -> ir.Expr:
        return self.call("atan2", self._cosine_of(x), x)

    def _atan2(self, y: ir.Expr, x: ir.Expr) -> ir.Expr:
        angle, turn = call("atan", call("divide", y, x)), choice(call("<", y, 0), literal(-math.pi, y), math.pi)
        upright = times(self.call("sign", y), literal(math.pi / 2, y))
        return choice(call(">", x, 0), angle, choice(call("<", x, 0), plus(angle, turn), upright))

    def _log10(self, x: ir.Expr) -> ir.Expr:
        return call("divide", call("log", x), call("log", literal(10, x)))

    def _xor(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        return both(either(x, y), negation(both(x, y)))

    def _both(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        return both(x, y)

    def _either(self, x: ir.Expr, y: ir.Expr) -> ir.Expr:
        return either(x, y)

    def _is_integer(self, x: ir.Expr) -> ir.Expr:
        return call("=", x, call("floor", x))

    def _is_binary(self, x: ir.Expr) -> ir.Expr:
        return either(call("=", x, 0), call("=", x, 1))

    def _in_full(self, x: ir.Expr) -> ir.Expr | None:
        """Languages agree on how to spell an integer."""
        if self._draft.kinds.of(x, self._scope).is_text:
            return x
        return self.call("concatenate", literal("", x), x) if self._demands_whole(x) else None

    def _concatenate(self, *parts: ir.Expr) -> ir.Expr | None:
        kinds = [self._draft.kinds.of(part, self._scope) for part in parts]
        if self._draft.target.plus_spells_integers and all(kind.is_text or kind.whole for kind in kinds):
            parts = parts if kinds[0].is_text else (literal("", parts[0]), *parts)
        elif not all(kind.is_text for kind in kinds):
            return None
        return ir.Add(parts, (False,) * len(parts), span=parts[0].span)

    def _substring(self, text: ir.Expr, start: ir.Expr, count: ir.Expr | None = None) -> ir.Expr | None:
        if not self._has("slice") or not self._draft.kinds.of(text, self._scope).is_text:
            return None
        return call("slice", text, minus(start, 1), count or call("length", text))

    def _slice(self, text: ir.Expr, start: ir.Expr, count: ir.Expr) -> ir.Expr | None:
        if not self._has("substring"):
            return None
        length, from_end = call("length", text), call("max", plus(call("length", text), start), 0)
        if (number_in(start) or 0) < 0:
            first = from_end
        else:
            first = start if number_in(start) == 0 else call("min", start, length)
            first = first if self._knows(natural=start) else choice(call("<", start, 0), from_end, first)
        return call("substring", text, plus(first, 1), call("min", count, minus(length, first)))
