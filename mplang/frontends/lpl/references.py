"""Lowers index lists, declarations and references, which need one another. What is out of range is zero."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.fields import spelled_member
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.frontend import Request
from mplang.frontends.lowering import STRING, Typed
from mplang.frontends.lpl.attributes import a_or_an
from mplang.frontends.lpl.domains import indices_of
from mplang.frontends.lpl.indices import Index, IndexList, Scope
from mplang.frontends.lpl.names import Entity, Model
from mplang.frontends.lpl.steps import Catalogue, Named
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, literal, tuples_of
from mplang.ir.domains import narrowed
from mplang.ir.scopes import at_values
from mplang.ir.walk import conjuncts


class References(ABC):
    def __init__(self, main: Model, request: Request) -> None:
        self.scope, self.request, self.catalogue = Scope(main), request, Catalogue()
        self._shapes: dict[Entity, IndexList | None] = {}

    @abstractmethod
    def typed(self, node: Syntax) -> Typed: ...

    @abstractmethod
    def number(self, node: Syntax) -> ir.Expr: ...

    @abstractmethod
    def condition(self, node: Syntax) -> ir.Expr: ...

    @abstractmethod
    def as_number(self, value: Typed) -> ir.Expr: ...

    @abstractmethod
    def member(self, entity: Entity, subscripts: Sequence[ir.Expr], span: Span) -> Typed:
        """Of subscripts that are known to be in the domain."""

    @abstractmethod
    def as_condition(self, value: Typed) -> ir.Expr: ...

    def shape(self, entity: Entity) -> IndexList:
        """The index list of its declaration."""
        if entity not in self._shapes:
            self._shapes[entity] = None
            with self.scope.within(entity.model), self.indexed(entity.indices, entity.span) as made:
                for index in made.indices:
                    if self.catalogue.has_free_dummies(index.members):
                        message = "in a declaration this cannot depend on another index: write a condition after |"
                        raise Fault("syntax", message, index.span)
                self._shapes[entity] = made
        if (shape := self._shapes[entity]) is None:
            raise Fault("cyclic-definition", f"the domain of {entity.name} depends on itself", entity.indices)
        return shape

    @contextmanager
    def indexed(self, node: Syntax | None, span: Span) -> Iterator[IndexList]:
        """Makes the indices of a list active."""
        made = IndexList(ir.Domain(span=node or span))
        self.scope.lists.append(made)
        sources, condition = node.parts if node else ((), None)
        with self.scope.by_data():
            for source in sources:
                self._add(made, *(source.parts if source.kind == "dummy" else (None, source)))
            tests = conjuncts(self.condition(condition)) if condition else []
        made.domain = narrowed(made.domain, tests)
        made.tests += tests
        yield made
        self.scope.lists.pop()

    def _add(self, made: IndexList, dummy: Span | None, source: Syntax) -> None:
        name, tests = dummy.text if dummy else "", list[ir.Expr]()
        if source.kind == "range":
            members = self.range(source)
            indices = [self._fresh(name, "", None, members, source)]
            entries = [_entry(indices, members, source)]
        elif source.kind != "name":
            raise Fault("syntax", "a set or a range is needed here", source)
        elif (entity := self.scope.model.entity(source.parts[0])).is_plain_set:
            word, members = source.parts[0].text, self.whole(entity, source)
            indices = [self._fresh(name or self._components(source, [word])[0], word, entity, members, source)]
            entries = [_entry(indices, members, source)]
        else:
            indices, entries, tests = self._over_tuples(entity, source)
            made.tuples[name or source.parts[0].text] = indices
            if entity.kind == "set":
                made.tests.append(ir.Member(tuple(index.value for index in indices), entries[0].set, span=source))
        made.indices += indices
        made.tests += tests
        made.domain = narrowed(evolve(made.domain, entries=(*made.domain.entries, *entries)), tests)

    def _over_tuples(self, entity: Entity, source: Syntax) -> tuple[list[Index], list[ir.Entry], list[ir.Expr]]:
        """Over a relation, or over the members of a table that are not zero."""
        shape = self.shape(entity)
        if not shape.indices or entity.kind not in ("set", "parameter", "variable"):
            message = f"a set is needed here, but {source.parts[0].text} is {a_or_an(entity.kind)} without indices"
            raise Fault("wrong-type", message.removesuffix(" without indices" * bool(shape.indices)), source)
        names = self._components(source, [axis.name for axis in shape.indices])
        pairs = zip(names, shape.indices, strict=True)
        indices = [self._fresh(name, axis.set_name, axis.base, axis.members, source) for name, axis in pairs]
        if entity.kind == "set":
            return indices, [_entry(indices, self.whole(entity, source), source)], []
        values = [index.value for index in indices]
        tests = [*self.domain_tests(entity, values), self.as_condition(self.member(entity, values, source))]
        return indices, [_entry([index], index.members, source) for index in indices], tests

    def _components(self, source: Syntax, declared: list[str]) -> list[str]:
        """The names that R[a,b] gives to the components of R."""
        if len(source.parts) == 1:
            return declared
        name, written = source.parts
        if len(written) != len(declared):
            message = f"{name.text} has {counted(len(declared), 'component')}, not {len(written)}"
            raise Fault("wrong-subscripts", message, source)
        example = f"{{b | {name.text}[a,b]}}"
        for part in written:
            if part.kind != "name" or len(part.parts) > 1:
                raise Fault("syntax", "a name for a new index is needed here", part, f"to select, write {example}")
            if active := self.scope.bound(part):
                notes = f"it is {active[0].described()}", f"choose another name; or to keep it fixed, write {example}"
                raise Fault("ambiguous-index", f"{part.text} is an active index already", part, *notes)
        return [part.text for part in written]

    def _fresh(self, name: str, set_name: str, base: Entity | None, members: ir.Expr, span: Span) -> Index:
        return Index(name, set_name, base, members, ir.Index(self.scope.unique(name), span=span), span)

    def range(self, node: Syntax) -> ir.Expr:
        start, stop = map(self.number, node.parts)
        return ir.Range(start, stop, literal(1, node), "integer", span=node)

    def whole(self, entity: Entity, span: Span) -> ir.Expr:
        """A set."""
        self.declare(entity)
        return ir.Reference(entity.name, span=span)

    def declare(self, entity: Entity) -> None:
        """Enter a set or parameter in the catalogue."""
        if entity.name in self.catalogue.entities:
            return
        shape = self.shape(entity)
        self.catalogue.entities[entity.name], self.catalogue.shapes[entity.name] = entity, shape
        with self.scope.within(entity.model, [shape]):
            made = self._set(entity, shape) if entity.kind == "set" else self._parameter(entity, shape)
        self.catalogue.declarations[entity.name] = evolve(made, description=entity.description)

    def companion(self, entity: Entity, what: str) -> Entity:
        """A hidden parameter with the same indices: the "level" of a variable, or whether something is "frozen"."""
        name = f"{entity.name}#{what}"
        if name not in self.catalogue.entities:
            made = Entity(name, "parameter", entity.span, entity.model, indices=entity.indices)
            if what == "level" and "default" in entity.attributes:
                made.attributes["default"] = entity.attributes["default"]
            self._shapes[made] = self.shape(entity)
            self.declare(made)
            if what == "frozen" and what in entity.attributes:
                declared = self.catalogue.declarations[name]
                self.catalogue.declarations[name] = evolve(declared, default=literal(1, entity.span))
        return self.catalogue.entities[name]

    def _set(self, entity: Entity, shape: IndexList) -> ir.SetDeclaration:
        span, written = entity.span, entity.attributes.get("definition")
        once = ir.Domain(span=span)
        if entity.is_plain_set:
            members = self.set_value(written.parts[0]) if written else None
            return ir.SetDeclaration(entity.name, once, 1, members, span=span)
        domain = shape.domain
        if written:
            chosen = narrowed(domain, conjuncts(self.condition(written.parts[0])))
            formula = ir.SetOf(chosen, indices_of(domain), span=written)
            return ir.SetDeclaration(entity.name, once, len(shape.indices), formula, span=span)
        product = reduce(
            lambda left, right: ir.SetOperation("cross", left, right, span=domain.span),
            (entry.set for entry in domain.entries),
        )
        within = tuples_of(domain) if domain.condition else product
        return ir.SetDeclaration(entity.name, once, len(shape.indices), within=(within,), span=span)

    def set_value(self, node: Syntax) -> ir.Expr:
        """Of a set that is no subset or relation."""
        if node.kind == "brackets" and len(node.parts[0]) == 1:
            return self.set_value(node.parts[0][0])
        if node.kind == "range":
            return self.range(node)
        entity = self.scope.model.find(node.text)
        if not entity or entity.kind != "set" or len(self.shape(entity).indices) > 1:
            note = "to select by a condition, declare a subset, as in `set s{i} := a > 0`"
            raise Fault("wrong-type", "a list, a range or a set is needed here", node, note)
        return self.whole(entity, node)

    def _parameter(self, entity: Entity, shape: IndexList) -> ir.ParameterDeclaration:
        span, given, is_text = entity.span, entity.attributes, entity.type == "string"
        formula, default = (
            self.stored(entity, self.typed(given[what].parts[0]))
            if what in given and entity.kind != "objective"
            else None
            for what in ("definition", "default")
        )
        demands = [ir.Restriction(entity.type, span=span)] if entity.type in ("integer", "binary") else []
        if "bounds" in given:
            ends = zip((">=", "<="), self.bounds(given["bounds"]), strict=True)
            demands += [ir.Restriction(sense, end, span=given["bounds"]) for sense, end in ends]
        default = None if formula else default or literal("" if is_text else 0, span)
        return ir.ParameterDeclaration(entity.name, shape.domain, not is_text, formula, default, (*demands,), span=span)

    def bounds(self, node: Syntax) -> list[ir.Expr]:
        ends = node.parts[0].parts if len(node.parts) == 1 and node.parts[0].kind == "range" else node.parts
        if len(ends) != 2:
            raise Fault("syntax", "write bounds as [low..high] or [low,high]", node, _ASSIGNING)
        with self.scope.by_data():
            return list(map(self.number, ends))

    def stored(self, entity: Entity, value: Typed) -> ir.Expr:
        """A value in the type that an entity holds."""
        if entity.kind == "set":
            return self.as_condition(value)
        if entity.type != "string":
            return self.as_number(value)
        return value.expr if value.type == STRING else call("concatenate", self.as_number(value), span=value.expr.span)

    def subscripts(
        self, entity: Entity, name: Span, written: Sequence[Syntax] | None
    ) -> tuple[list[ir.Expr], list[ir.Expr]]:
        """The elements that a reference picks, and the conditions under which there is such a member."""
        axes = self.shape(entity).indices
        given: list[Index | Syntax] = []
        for part in written or ():
            given += (part.kind == "name" and len(part.parts) == 1 and self.scope.bound(part)) or [part]
        given = given if written else list(self.scope.dropped(name, axes))
        if len(given) != len(axes):
            message = f"{name.text} takes {counted(len(axes), 'subscript')}, not {len(given)}"
            raise Fault("wrong-subscripts", message, name, f"it is declared at {entity.span}")
        guards: list[ir.Expr] = []
        with self.scope.by_data(is_subscript=True):
            values = [self._subscript(axis, part, name, guards) for axis, part in zip(axes, given, strict=True)]
        return values, guards

    def domain_tests(self, entity: Entity, subscripts: Sequence[ir.Expr]) -> list[ir.Expr]:
        shape = self.shape(entity)
        return self.scope.unproved([at_values(test, shape.domain.dummies, subscripts) for test in shape.tests])

    def _subscript(self, axis: Index, part: Index | Syntax, name: Span, guards: list[ir.Expr]) -> ir.Expr:
        if not isinstance(part, Index) and part.kind == "place_in" and self._base_of(part.parts[1]) is axis.base:
            test = self.membership(part)
            guards.append(test)
            return test.components[0]
        if index := part if isinstance(part, Index) else self.index_of(part):
            if index.base is axis.base and (axis.base or index.members is axis.members):
                return index.value
            if index.base and axis.base:
                self.catalogue.crossings.append((index, axis, name))
            return self._at_position(axis, index.number(name), guards)
        assert isinstance(part, Syntax)
        numbered = len(self.catalogue.numbered)
        value = self.typed(part)
        del self.catalogue.numbered[numbered:]  # a lag means the same by position and by name
        if value.type != STRING:
            if isinstance(value.expr, ir.Literal) and axis.base:
                self.catalogue.numbered.append((axis.base, part))
            return self._at_position(axis, self.as_number(value), guards)
        if not isinstance(named := element_named(value.expr, axis.members), ir.Literal):
            guards.append(ir.Member((named,), axis.members, span=part))
        elif axis.base:
            self.catalogue.spellings.append((axis.base, named))
        return named

    def _base_of(self, name: Span) -> Entity | None:
        entity = self.scope.model.entity(name)
        return entity if entity.is_plain_set or entity.kind != "set" else self.shape(entity).indices[0].base

    def _at_position(self, axis: Index, position: ir.Expr, guards: list[ir.Expr]) -> ir.Expr:
        span = position.span
        if not axis.base:
            assert isinstance(axis.members, ir.Range)
            guards += (
                call(">=", position, axis.members.start, span=span),
                call("<=", position, axis.members.stop, span=span),
            )
            return position
        lag = _lag(position, axis.base.name)
        if not (isinstance(position, ir.Literal) and float(position.value) >= 1) and (lag is None or lag < 0):
            guards.append(call(">=", position, 1, span=span))
        if lag is None or lag > 0:
            guards.append(call("<=", position, ir.Card(axis.members, span=span), span=span))
        return ir.Ordinal(axis.members, position, literal(1, span), span=span)

    def index_of(self, node: Syntax) -> Index | None:
        """The index that an expression is, if it is just that."""
        while node.kind == "brackets" and len(node.parts[0]) == 1:
            node = node.parts[0][0]
        if node.kind != "name" or len(node.parts) > 1:
            return None
        if found := self.scope.bound(node):
            return found[0] if len(found) == 1 else None
        entity = self.scope.model.find(node.text)
        return self.scope.only_over(node) if entity and entity.is_plain_set else None

    def membership(self, node: Syntax) -> ir.Member:
        """The test in `j in k`."""
        subject, name = node.parts
        entity = self.scope.model.entity(name)
        if entity.kind != "set" or len(self.shape(entity).indices) > 1:
            raise Fault("wrong-type", f"a set of single elements is needed here, but {name.text} is not one", name)
        members = self.whole(entity, name)
        if index := self.index_of(subject):
            return ir.Member((index.value,), members, span=node)
        value, kind, *_ = self.typed(subject)
        return ir.Member((element_named(value, members) if kind == STRING else value,), members, span=node)


_ASSIGNING = "to assign to a member, end the run of declarations before it with ;;"


def element_named(text: ir.Expr, members: ir.Expr) -> ir.Expr:
    if isinstance(text, ir.Literal):
        return literal(spelled_member(str(text.value)), text.span)
    return Named(text, members, span=text.span)


def _entry(indices: Sequence[Index], members: ir.Expr, span: Span) -> ir.Entry:
    dummies = (index.value for index in indices if isinstance(index.value, ir.Index))
    return ir.Entry(tuple(ir.Dummy(dummy.name, span=span) for dummy in dummies), members, span=span)


def _lag(position: ir.Expr, set_name: str) -> float | None:
    """Of the position of an index of the set, plus or minus a constant."""
    match position:
        case ir.Add((ir.Position(ir.Reference(name)), ir.Literal(float(step))), (False, minus)) if name == set_name:
            return -step if minus else step
    return None
