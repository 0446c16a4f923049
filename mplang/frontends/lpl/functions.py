"""Lowers functions and index operators. Their names are read in any case."""

from collections.abc import Sequence
from itertools import combinations

from mplang import ir
from mplang.core.diagnostics import Fault, counted, suggestion
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.lowering import LOGIC, NUMBER, STRING, Typed
from mplang.frontends.lpl.domains import added, less, position_in, summed
from mplang.frontends.lpl.expressions import Expressions
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, joined_by, literal
from mplang.ir.domains import narrowed
from mplang.ir.scopes import renamed
from mplang.ir.walk import conjuncts, descendants

# The engine's operator, the numbers of arguments, and the function of variables if there is one.
_FUNCTIONS: dict[str, tuple[str, Sequence[int], str | None]] = {
    "abs": ("abs", (1,), "abs"),
    "ceil": ("ceil", (1,), None),
    "floor": ("floor", (1,), None),
    "trunc": ("truncate", (1,), None),
    "round": ("round_half_up", (1,), None),
    "sin": ("sin", (1,), "sin"),
    "cos": ("cos", (1,), "cos"),
    "tan": ("tan", (1,), "tan"),
    "arctan": ("atan", (1,), None),
    "atan": ("atan", (1,), None),
    "asin": ("asin", (1,), None),
    "acos": ("acos", (1,), None),
    "log": ("log", (1,), "ln"),
    "ln": ("log", (1,), "ln"),
    "log2": ("log2", (1,), None),
    "mod": ("modulo", (2,), None),
    "sign": ("sign", (1,), None),
    "exp": ("exp", (1,), "exp"),
    "sqrt": ("sqrt", (1,), "sqrt"),
    "rnd": ("uniform", (2,), None),
    "rndn": ("normal", (2,), None),
}
# The engine's operator, the type of its result, and those of its arguments.
_OF_STRINGS = {
    "strlen": ("length", NUMBER, [STRING]),
    "strfloat": ("spelled_number", NUMBER, [STRING]),
    "strpos": ("find", NUMBER, [STRING, STRING]),
    "strsub": ("slice", STRING, [STRING, NUMBER, NUMBER]),
}
_SPECIAL = ("if", "min", "max", "alldiff", "format", "sl", "getsolverstatus", "strcat")
# Listings that write subscripts as A(3) are older than these functions, so a declared name comes first.
_MODERN = ("atan", "asin", "acos", "ln", "log2", "mod", "sign", "strcat", *_OF_STRINGS)
_CONNECTIVES = {"forall": "and", "exist": "or", "exists": "or"} | {w: w for w in ("and", "or", "nand", "nor", "xor")}
_OPERATORS = ("sum", "count", "prod", "min", "max", "argmin", "argmax", "alldiff", *_CONNECTIVES)
_COUNTS = {"atleast": ">=", "atmost": "<=", "exactly": "="}

Group = tuple[ir.Domain | None, ir.Expr]


class Functions(Expressions):
    def _call_value(self, node: Syntax) -> Typed:
        name, arguments = node.parts[0], node.parts[1] or []
        word = name.text.lower()
        entity = self.scope.model.find(name.text)
        if entity and entity.indices and arguments and word in _MODERN:
            return self.reference(entity, name, arguments, node)
        if word in _OF_STRINGS:
            return self._of_strings(word, arguments, node)
        if word in _FUNCTIONS:
            return Typed(self._function(word, arguments, node), NUMBER)
        if word in ("and", "or", "nand", "nor", "xor"):
            return Typed(self.connected(word, None, list(map(self.condition, arguments)), node), LOGIC)
        if word in _SPECIAL:
            least = {"if": 2, "getsolverstatus": 0}.get(word, 1)
            if len(arguments) < least:
                raise Fault("wrong-arguments", f"{name.text} needs more arguments", node)
            value: Typed = getattr(self, f"_{word}_call")(arguments, node)
            return value
        if arguments and entity:
            return self.reference(entity, name, arguments, node)
        notes = suggestion(word, [*_FUNCTIONS, *_OF_STRINGS, *_SPECIAL])
        raise Fault("unknown-name", f"mplang knows no function {name.text}", name, *notes)

    def _function(self, word: str, arguments: Sequence[Syntax], node: Syntax) -> ir.Expr:
        operator, counts, nonlinear = _FUNCTIONS[word]
        if len(arguments) not in counts:
            raise Fault("wrong-arguments", f"{word} takes {'two arguments' if counts[0] > 1 else 'one argument'}", node)
        if not nonlinear:
            return call(operator, *(self.constant(argument, word) for argument in arguments), span=node)
        value = self.number(arguments[0])
        if not self.has_variables(value):
            return call(operator, value, span=node)
        used = (self.catalogue.variables.get(p.name) for p in descendants(value) if isinstance(p, ir.Reference))
        if word == "abs" and all(
            v.type in ("binary", "alldiff") or (v.type == "integer" and "bounds" in v.attributes) for v in used if v
        ):
            return ir.Absolute(value, span=node)
        return ir.Nonlinear(nonlinear, value, span=node)

    def _of_strings(self, word: str, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        operator, result, types = _OF_STRINGS[word]
        if len(arguments) != len(types):
            raise Fault("wrong-arguments", f"{word} takes {counted(len(types), 'argument')}", node)
        values = [self._plain(part, kind, word) for part, kind in zip(arguments, types, strict=True)]
        if word == "strsub":  # the operator counts from 0, and from the end below that
            start, length = less(values[1], literal(1, node), node), values[2]
            values[1:] = (call("max", value, 0, span=node) for value in (start, length))
        return Typed(call(operator, *values, span=node), result)

    def _strcat_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        return Typed(
            call("concatenate", *(self._plain(part, STRING, "strcat") for part in arguments), span=node), STRING
        )

    def _plain(self, node: Syntax, kind: str, where: str) -> ir.Expr:
        """An argument of a function of strings."""
        value = self.shown(node).expr if kind == STRING else self.number(node)
        if self.has_variables(value):
            raise Fault("not-linear", f"{where} cannot take variables", node)
        return value

    def _getsolverstatus_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        if arguments:
            raise Fault("wrong-arguments", f"{node.parts[0].text} takes no arguments", node)
        return Typed(solver_status(node), NUMBER)

    def _if_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        tests = list(map(self.condition, arguments[:-1:2]))
        branches = [*arguments[1::2], *arguments[len(tests) * 2 :]]
        values = list(map(self.typed, branches))
        types = {value.type for value in values}
        if STRING in types:
            kind, results = STRING, [self.shown(branch).expr for branch in branches]
        elif types == {LOGIC}:
            kind, results = LOGIC, [value.expr for value in values]
        else:
            kind, results = NUMBER, list(map(self.as_number, values))
        missing: str | float = "" if kind == STRING else 0.0 if kind == NUMBER else node in self.demanded
        result = results[-1] if len(results) > len(tests) else literal(missing, node)
        for test, then in zip(tests[::-1], results[len(tests) - 1 :: -1], strict=True):
            result = self._chosen(test, then, result, kind, node)
        return Typed(result, kind)

    def _chosen(self, test: ir.Expr, then: ir.Expr, otherwise: ir.Expr, kind: str, span: Span) -> ir.Expr:
        if not self.has_variables(test):
            return ir.Choice(test, then, otherwise, span=span)
        if kind == LOGIC:
            cases = (call("not", test, span=span), then), (test, otherwise)
            return joined_by("and", (joined_by("or", case, span) for case in cases), span)
        if kind == STRING:
            raise Fault("wrong-type", "variables cannot choose between strings", test.span)
        return added(
            span, otherwise, call("multiply", ir.Truth(test, span=span), less(then, otherwise, span), span=span)
        )

    def _min_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        return Typed(call(node.parts[0].text.lower(), *map(self.number, arguments), span=node), NUMBER)

    _max_call = _min_call

    def _alldiff_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        groups: list[Group] = []
        for argument in arguments:
            if argument.kind != "each":
                groups.append((None, self.number(argument)))
                continue
            with self.indexed(argument.parts[0], argument) as made:
                groups.append((made.domain, self.number(argument.parts[1])))
        return Typed(self.all_different(groups, node), LOGIC)

    def all_different(self, groups: Sequence[Group], span: Span) -> ir.Expr:
        tests = [self._different_within(domain, value, span) for domain, value in groups if domain and domain.entries]
        for (outer, left), (inner, right) in combinations(groups, 2):
            test = call("<>", left, right, span=span)
            for domain in filter(None, [inner, outer]):
                test = ir.Reduce("forall", domain, test, span=span)
            tests.append(test)
        return joined_by("and", tests, span)

    def apart(self, node: ir.Expr, domain: ir.Domain) -> ir.Expr:
        """With new dummies for those of the domain, so that it can stand inside that domain."""
        return renamed(node, {name: self.scope.unique(name.partition("#")[0]) for name in domain.dummies})

    def _different_within(self, domain: ir.Domain, value: ir.Expr, span: Span) -> ir.Expr:
        names = {name: self.scope.unique(name.partition("#")[0]) for name in domain.dummies}
        later = renamed(domain, names)
        order: ir.Expr | None = None
        for entries in zip(domain.entries[::-1], later.entries[::-1], strict=True):
            before, tie = (call(sense, *map(position_in, entries), span=span) for sense in ("<", "="))
            order = joined_by("or", [before, joined_by("and", [tie, order], span)], span) if order else before
        pairs = evolve(domain, entries=domain.entries + later.entries)
        pairs = narrowed(pairs, [*conjuncts(later.condition), *conjuncts(order)])
        return ir.Reduce("forall", pairs, call("<>", value, renamed(value, names), span=span), span=span)

    def _counting_value(self, node: Syntax) -> Typed:
        name, arguments, indices, body = node.parts
        if name.text.lower() not in _COUNTS or len(arguments) > 1:
            raise Fault("syntax", "only atleast(k), atmost(k) and exactly(k) take a count before an index list", node)
        count = self.constant(arguments[0], "a count")
        with self.indexed(indices, node) as made:
            operand = self.condition(body)
        return Typed(self.counted(_COUNTS[name.text.lower()], count, made.domain, [operand], node), LOGIC)

    def _over_value(self, node: Syntax) -> Typed:
        name, indices, body = node.parts
        word = name.text.lower()
        if word in ("row", "col"):
            raise Fault("syntax", f"{name.text} can only lay out what is read or written", name)
        if word not in _OPERATORS:
            notes = (
                ["subscripts take square brackets"]
                if self.scope.model.find(name.text)
                else suggestion(word, _OPERATORS)
            )
            raise Fault("unknown-name", f"{name.text} is not an index operator", name, *notes)
        with self.indexed(indices, node) as made:
            lower = self.condition if word in _CONNECTIVES or word == "count" else self.number
            value = self.constant(body, word) if word in ("prod", "argmin", "argmax") else lower(body)
        if word in _CONNECTIVES:
            return Typed(self.connected(_CONNECTIVES[word], made.domain, [value], node), LOGIC)
        if word == "alldiff":
            return Typed(self.all_different([(made.domain, value)], node), LOGIC)
        if word == "count":
            value = self.as_number(Typed(value, LOGIC))
        if word in ("sum", "count"):
            return Typed(summed(made.domain, value, node), NUMBER)
        if word in ("prod", "min", "max"):
            return Typed(
                ir.Reduce(word if word == "prod" else f"{word}_or_zero", made.domain, value, span=node), NUMBER
            )
        if len(made.indices) > 1:
            raise Fault("wrong-subscripts", f"{name.text} gives the position of one index", indices)
        best = self.apart(ir.Reduce(word[3:], made.domain, value, span=node), made.domain)
        winners = narrowed(made.domain, [call("=", value, best, span=node)])
        return Typed(ir.Reduce("min_or_zero", winners, made.indices[0].number(node), span=node), NUMBER)


def solver_status(span: Span) -> ir.Expr:
    """LPL's number for what the last solve found."""
    result: ir.Expr = literal(0, span)
    for status, code in ("feasible", 6), ("optimal", 7):
        result = ir.Choice(call("=", ir.Solved(span=span), status, span=span), literal(code, span), result, span=span)
    return result
