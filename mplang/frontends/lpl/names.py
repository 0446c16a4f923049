"""The models of a text and what they declare. A name can be used before its declaration, so these come first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from mplang.core.diagnostics import Fault, suggestion
from mplang.core.records import Factory, mutable_record
from mplang.core.source import Span
from mplang.frontends.frontend import Request
from mplang.frontends.lpl.attributes import a_or_an, aliases, alldiff_option, attributes_of, warn_of_options
from mplang.frontends.lpl.parsing.words import Descriptions
from mplang.frontends.syntax import Syntax


@mutable_record
class Entity:
    """`name` is what the IR calls it. An entity that mplang made up has a "#" in its name."""

    name: str
    kind: str
    span: Span
    model: Model
    type: str = "real"
    indices: Syntax | None = None
    attributes: dict[str, Syntax] = Factory(dict)
    description: str | None = None
    option: str = ""  # of an alldiff variable

    @property
    def is_plain_set(self) -> bool:
        """Not a subset or a relation."""
        return self.kind == "set" and self.indices is None


@mutable_record
class Model:
    name: str
    span: Span
    parent: Model | None
    statements: Sequence[Syntax]
    attributes: dict[str, Syntax]
    words: Sequence[str]  # its name and its aliases
    entities: dict[str, Entity] = Factory(dict)
    models: dict[str, Model] = Factory(dict)

    def outwards(self) -> Iterator[Model]:
        model: Model | None = self
        while model:
            yield model
            model = model.parent

    def own(self, kind: str) -> list[Entity]:
        return [entity for entity in dict.fromkeys(self.entities.values()) if entity.kind == kind]

    def special(self, name: str) -> Model | None:
        """Its "data" or its "output" model."""
        return next((model for word, model in self.models.items() if word.lower() == name), None)

    def find_model(self, name: str) -> Model | None:
        first, *others = name.split(".")
        found = next((model.models[first] for model in self.outwards() if first in model.models), None)
        found = found or next((model for model in self.outwards() if first in model.words), None)
        for part in others:
            found = found and found.models.get(part)
        return found

    def find(self, name: str) -> Entity | None:
        owner, _, last = name.rpartition(".")
        if owner:
            return model.entities.get(last) if (model := self.find_model(owner)) else None
        friends = (friend for model in self.outwards() for friend in model.friends())
        return next((model.entities[name] for model in (*self.outwards(), *friends) if name in model.entities), None)

    def friends(self) -> Iterator[Model]:
        for name in self.attributes["friend"].parts[0] if "friend" in self.attributes else ():
            if not (friend := self.find_model(name.text)):
                raise Fault("unknown-name", f"there is no model {name.text}", name)
            yield friend

    def entity(self, name: Span, others: Sequence[str] = ()) -> Entity:
        if found := self.find(name.text):
            return found
        known = [word for model in self.outwards() for word in (*model.entities, *model.models)]
        inner = [f"{model.name}.{name.text}" for model in self.models.values() if name.text in model.entities]
        notes = [f"did you mean {inner[0]}?"] if inner else suggestion(name.text, [*known, *others])
        raise Fault("unknown-name", f"{name.text} is not declared", name, *notes)


class Names:
    """`declared` has the entity of each entry and objective, and `main` the first model, with any others inside."""

    def __init__(self, statements: Sequence[Syntax], descriptions: Descriptions, request: Request) -> None:
        self._descriptions, self._warn = descriptions, request.warn
        self.declared: dict[Syntax, Entity] = {}
        first, *others = [node for node in statements if node.kind != "nothing"] or statements
        for node in first, *others:
            if node.kind != "model":
                raise Fault("syntax", "this must stand between `model NAME;` and its `end`", node)
        self.main = self._model(first, None, others)
        entities = list(dict.fromkeys(self.declared.values()))
        uses = Counter(entity.name for entity in entities)
        for entity in entities:
            if uses[entity.name] > 1:
                path = [model.name for model in entity.model.outwards()][-2::-1]
                entity.name = ".".join([*path, entity.name])

    def _model(self, node: Syntax, parent: Model | None, more: Sequence[Syntax] = ()) -> Model:
        name, attributes, statements = node.parts
        words = [word.text for word in (name, *aliases(attributes))]
        model = Model(name.text, name, parent, statements, attributes_of("model", attributes), words)
        warn_of_options(attributes, self._warn)
        inner: list[Syntax] = []
        self._block(statements, model, inner, is_nested=False)
        for part in *inner, *more:
            made = self._model(part, model)
            for word in part.parts[0], *aliases(part.parts[1]):
                if (earlier := model.models.setdefault(word.text, made)) is not made:
                    raise Fault("duplicate-name", f"there are two models {word.text}", word, f"first at {earlier.span}")
        return model

    def _block(self, statements: Sequence[Syntax], model: Model, inner: list[Syntax], is_nested: bool) -> None:
        kind, type, previous = "", "real", ""
        has_type = False  # since the last entry
        for node in statements:
            if node.kind == "kind":
                kind, type = node.text.lower(), type if has_type else "real"
            elif node.kind == "type":
                type = _type(node, type if has_type else None)
                kind = "variable" if type == "alldiff" else kind
            elif node.kind == "entry":
                if not kind or (previous not in ("kind", "type", "entry") and kind != "constraint"):
                    message = "a declaration starts with set, parameter, variable, constraint or expression"
                    raise Fault("syntax", message, node.parts[0])
                if is_nested and kind in ("variable", "constraint"):
                    note = "a constraint takes a condition of its own, as in `C{i} if n>1: ...`"
                    raise Fault("syntax", f"a {kind} cannot be declared inside if, for or while", node, note)
                self._entry(node, kind, type, model, has_keyword=previous != "entry")
            elif node.kind == "objective":
                self._objective(node, model)
            elif node.kind == "solve":
                warn_of_options(node.parts[0], self._warn)
            elif node.kind == "model":
                inner.append(node)
            elif node.kind in ("if", "while", "for"):
                self._block(node.parts[1], model, inner, True)
                self._block(node.parts[2].parts[0] if node.parts[2:] and node.parts[2] else (), model, inner, True)
            previous, has_type = node.kind, node.kind == "type" or (has_type and node.kind == "kind")

    def _entry(self, node: Syntax, kind: str, type: str, model: Model, has_keyword: bool) -> None:
        name, synonyms, indices, attributes = node.parts
        if synonyms and kind != "set":
            message = f"only a set can have two names: a semicolon separates two {kind}s"
            raise Fault("syntax", message, synonyms[0])
        if type != "real" and kind not in {"string": ("parameter",), "alldiff": ("variable",)}.get(
            type, ("parameter", "variable")
        ):
            raise Fault("bad-attribute", f"{a_or_an(kind)} cannot be {type}", name)
        if type == "alldiff" and not indices:
            note = "for several variables, write a constraint Alldiff(a, b, c); a type carries over to later entries"
            raise Fault("bad-attribute", f"{name.text} has no members that could all differ", name, note)
        outer = model.parent and model.parent.find(name.text)
        if outer and not has_keyword and model.name.lower() == "data":
            message = f"this declares a new {name.text}, and gives no data to the one at {outer.span}"
            self._warn(Fault("hidden-name", message, name, _TO_ASSIGN))
        entity = self._entity(node, name, kind, attributes, model)
        entity.type, entity.indices = type, indices
        if type == "alldiff":
            entity.option = alldiff_option(attributes, self._warn)
        else:
            warn_of_options(attributes, self._warn)
        for word in name, *synonyms, *aliases(attributes):
            self._enter(word, entity, [_TO_ASSIGN] if "value" in entity.attributes and not has_keyword else [])

    def _objective(self, node: Syntax, model: Model) -> None:
        """Several solves can use one name."""
        name, earlier = node.parts[1], model.entities.get(node.parts[1].text)
        if earlier and earlier.kind == "objective":
            self.declared[node] = earlier
        else:
            self._enter(name, self._entity(node, name, "objective", node.parts[2], model), [])
        warn_of_options(node.parts[2], self._warn)
        for word in aliases(node.parts[2]):
            self._enter(word, self.declared[node], [])

    def _entity(self, node: Syntax, name: Span, kind: str, attributes: Sequence[Syntax], model: Model) -> Entity:
        try:
            given = attributes_of(kind, attributes)
        except Fault as fault:
            raise fault.at(name) from None
        entity = self.declared[node] = Entity(name.text, kind, node, model, attributes=given)
        entity.description = self.description(node)
        return entity

    def description(self, statement: Span) -> str | None:
        return self._descriptions.get((statement.source, statement.end))

    @staticmethod
    def _enter(name: Span, entity: Entity, notes: Sequence[str]) -> None:
        if (earlier := entity.model.entities.setdefault(name.text, entity)) is not entity:
            raise Fault("duplicate-name", f"{name.text} is declared twice", name, f"first at {earlier.span}", *notes)


_TO_ASSIGN = "to assign to it, end the run of declarations before it with ;;"
_SAME_TYPES = {"distinct": "alldiff", "float": "real"}


def _type(word: Syntax, earlier: str | None) -> str:
    """Of a type word, and any other that the same entry has. An alldiff variable is an integer one too."""
    own = _SAME_TYPES.get(word.text.lower(), word.text.lower())
    if {own, earlier} == {"alldiff", "integer"}:
        return "alldiff"
    if earlier not in (None, own):
        raise Fault("bad-attribute", f"this cannot be both {earlier} and {own}", word)
    return own
