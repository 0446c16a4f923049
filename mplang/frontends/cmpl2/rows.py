"""Rows with names such as `cap[i]`, rows over matrices, and logic on variables."""

from collections.abc import Sequence
from itertools import pairwise

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.frontends.cmpl import rows
from mplang.frontends.cmpl.arrays import Free, Selection
from mplang.frontends.cmpl.expressions import COMPARISONS
from mplang.frontends.cmpl.header import Options
from mplang.frontends.cmpl.values import Scalar, number
from mplang.frontends.cmpl2.expressions import Expressions
from mplang.frontends.syntax import Syntax, flattened
from mplang.ir.build import call, joined_by

_LOGIC = ("&&", "||", "not", "<", ">", "<>", "==", "!=", "folded", "call")


class Rows(rows.Rows):
    USUAL_SENSE = "min"

    def __init__(self, expressions: Expressions, options: Options) -> None:
        super().__init__(expressions, options)
        self._arrays = expressions
        self.guards: list[ir.Expr] = []  # the conditions on variables of the blocks around the row

    def objective(
        self, label: Syntax | None, body: Syntax, sense: Syntax | None, loops: Sequence[str], node: Syntax
    ) -> ir.Statement:
        if self.guards:
            raise Fault("unsupported", "mplang does not support an objective that depends on a condition", node)
        objective = super().objective(label, body, sense, loops, node)
        wanted, written = self._options.objective, "".join(label.text.replace('"', "").split()) if label else ""
        if isinstance(objective, ir.Objective) and wanted and "[" in wanted and wanted == written:
            self.objectives.append(wanted)
            return evolve(objective, eligible=True)
        return objective

    def constraint(
        self, label: Syntax | None, body: Syntax, sense: Syntax | None, loops: Sequence[str], node: Syntax
    ) -> ir.Statement:
        while body.kind == "bracket":
            body = body.parts[0]
        senses = [symbol for symbol, _ in flattened(body, *COMPARISONS)][1:]
        is_plain = {"<=", ">=", "="}.issuperset(senses) if senses else body.kind not in _LOGIC
        if sense or (is_plain and not self.guards):
            return super().constraint(label, body, sense, loops, node)
        domain = ir.Domain(span=node)
        if is_plain and senses:
            domain, forms = self._looped([side for _, side in flattened(body, *COMPARISONS)], node)
            tests = [call(symbol, *pair, span=body) for symbol, pair in zip(senses, pairwise(forms), strict=True)]
            holds = joined_by("and", tests, body)
        elif isinstance(value := self._arrays.value(body), Scalar) and value.is_truth:
            holds = value.expr
        else:
            raise Fault("syntax", "a constraint compares with <=, >= or =", body)
        rule = ir.Holds(joined_by("or", [*(call("not", guard) for guard in self.guards), holds], node), span=node)
        name, naming = self._named(label, loops, domain)
        return ir.Constraint(name, domain, rule, naming, span=node)

    def _looped(self, sides: Sequence[Syntax], node: Syntax) -> tuple[ir.Domain, list[ir.Expr]]:
        if deep := next(filter(self._is_deep, sides), None):  # it can stand beside single values only
            domain, _, member = self._arrays.elements(deep)
            values = [member if side is deep else self._arrays.value(side) for side in sides]
        else:
            domain, _, values = self._arrays.side_by_side([self._arrays.value(side) for side in sides], node)
        return domain, [number(value, side, variables=True).expr for value, side in zip(values, sides, strict=True)]

    def _is_deep(self, side: Syntax) -> bool:
        """Whether it has more free subscripts than a matrix, or a set of tuples as a subscript."""
        found = self._arrays.selection(side) if side.kind in ("name", "member") else None
        return isinstance(found, Selection) and len(found.free_kinds) > min(len(found.free), 2)

    def _named(
        self, label: Syntax | None, loops: Sequence[str], domain: ir.Domain
    ) -> tuple[str, tuple[ir.Expr | None, ...] | None]:
        if label is None or label.kind == "name":
            return super()._named(label, loops, domain)
        if label.kind != "member":
            raise Fault("syntax", "a row has a name such as cap or cap[i]", label)
        naming, implicit = list[ir.Expr | None](), [ir.Index(dummy, span=label) for dummy in domain.dummies]
        for subscript in self._arrays.subscripts(label.parts[1]):
            if isinstance(subscript, Free):
                naming, implicit = naming + list(implicit), []
            else:
                naming.append(subscript.expr)
        naming += implicit
        dummies = [part.name if isinstance(part, ir.Index) else None for part in naming]
        name = "_".join([*loops, label.parts[0].text])
        return name, None if dummies == [*self._scope.dummies, *domain.dummies] else tuple(naming)
