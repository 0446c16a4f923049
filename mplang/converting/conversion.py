"""Converts a model. The result is tried, and a statement that fails in it falls back a step further."""

import re
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, count
from typing import NamedTuple, cast

from mplang import ir
from mplang.comparing import Comparison
from mplang.converting.analysis.rounding import sensitive
from mplang.converting.comments import ByOwner, comments_by_owner
from mplang.converting.draft import ConversionOptions, Definition, Draft, Note, Unsupported, Variation
from mplang.converting.fallbacks import Fallback, after_failure, fewest
from mplang.converting.flat import Flat, reformulated
from mplang.converting.instance import Instance
from mplang.converting.printing import TargetPrinter
from mplang.converting.rendering import Rendering
from mplang.converting.rewrites import of_programs
from mplang.converting.rewrites.data.separate_data import separate_data
from mplang.converting.small_numbers import SmallNumbers, flushed, rescaled, within_reach
from mplang.converting.verification import MODEL, Output, Unchecked, compared
from mplang.core.diagnostics import Fault, counted
from mplang.core.files import ModelFiles
from mplang.core.records import evolve
from mplang.core.source import Source, Span
from mplang.engine.stores.host_data import Content
from mplang.frontends import traits_of
from mplang.ir.flow import before_the_solve, names_in, statements_in
from mplang.ir.scopes import Scope, rebuilt, with_new_dummies
from mplang.model.problem import Problem

# Reading a longer flat model again takes many seconds, so it is done only on request.
_LONGEST_TRIED = 2_000_000
_MOST_TRIALS = 40


class Outcome(NamedTuple):
    text: str
    data: str | None
    notes: Sequence[Note]


def flattened(problem: Problem, source: Source, printer: type[TargetPrinter], options: ConversionOptions) -> Outcome:
    """Of a problem that was read from a solver's file."""
    program = ir.Program(problem.name, (), {}, problem.symbols, ir.Conventions("subtractive", 1))
    return Converter(program, [source], problem, printer, options).outcome()


def up_to_first_solve(program: ir.Program, files: ModelFiles, options: ConversionOptions) -> ir.Program:
    if not (settings := traits_of(options.dialect).settings):
        return program
    from mplang.converting.first_problem import first_problem

    return first_problem(program, settings, files, options.seed)


def prepared(program: ir.Program, dialect: str, as_written: bool = False) -> ir.Program:
    """With a name of its own for each statement that makes rows, and without what only shortens the problem."""
    rows: dict[ir.Node, str] = {}
    taken: set[str] = set()
    first_stage = before_the_solve(program.statements)
    for inner in (inner for statement in first_stage for inner in statements_in(statement)):
        if isinstance(inner, ir.Restart | ir.Solve) and not as_written:
            raise Fault("cannot-convert", "a model that solves inside a loop or a branch is not converted", inner.span)
        if isinstance(inner, ir.Constraint | ir.Objective):
            options = chain([inner.name], (f"{inner.name}_{number}" for number in count(2)))
            taken.add(name := next(option for option in options if option not in taken))
            rows[inner] = name

    def visit(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Constraint | ir.Objective):
            return evolve(node, name=node.name if as_written else rows.get(node, node.name), naming=None)
        return rebuilt(node, visit, scope) if isinstance(node, ir.Loop | ir.If | ir.While) else node

    statements = tuple(cast(ir.Statement, visit(statement, ())) for statement in program.statements)
    if traits_of(dialect).hidden_dummies:
        numbers = count(1)
        statements = tuple(
            with_new_dummies(s, lambda name: f"{name.partition('#')[0]}#{next(numbers)}") for s in statements
        )
    reformulations = tuple(step for step in program.reformulations if step != "reduce")
    return evolve(program, statements=statements, reformulations=reformulations)


def instance_of(program: ir.Program, files: ModelFiles, options: ConversionOptions) -> Instance | None:
    """None if the model has yet to be given data."""
    try:
        return Instance(program, files, options.seed)
    except Fault as fault:
        if fault.kind != "no-value" or not traits_of(options.dialect).data_section or options.verify:
            raise
        lacking = (s for s in program.statements if isinstance(s, Definition) and not (s.formula or s.default))
        if not any(s.name not in program.data and s.name in fault.message for s in lacking):
            raise
        return None


class Converter:
    def __init__(
        self,
        program: ir.Program,
        sources: Sequence[Source],
        run: Instance | Problem | None,
        printer: type[TargetPrinter],
        options: ConversionOptions,
    ) -> None:
        """The source is given as it was run, or as a problem alone, or not at all."""
        instance, problem = (run, run.problem) if isinstance(run, Instance) else (None, run)
        self._program, self._sources, self._instance, self._options = program, sources, instance, options
        self._printer, self._target, self._source = printer, printer.CAPABILITIES, traits_of(options.dialect)
        self._keeps_special_rows = options.dialect == options.target and self._target.special_rows
        self._problem = problem and reformulated(problem, self._keeps_special_rows)
        self._small_numbers: SmallNumbers = {}
        if self._problem:
            self._problem, self._small_numbers = within_reach(self._problem, self._target.smallest_number, not instance)
        self._data_file, file = options.data_file, self._target.data_file
        if not problem and not options.data_file and file.suffix and file.named_in_model:
            self._data_file = re.sub(r"[^\w.-]+", "_", program.name) + file.suffix
        self._found_comments: ByOwner | None = None

    def outcome(self) -> Outcome:
        fallbacks: dict[int, Fallback] = {}
        while True:
            rendering = self.rendering(fallbacks)
            text, data = rendering.texts(self._comments(rendering.statements))
            result = Outcome(text, data if self._options.data_file else None, rendering.notes)
            if rendering.is_empty or not self._target.check:
                return result
            if self._problem and not self._instance and len(text) > _LONGEST_TRIED and not self._options.verify:
                return _with_note(result, "unverified", "the result is long, so it was not translated and compared")
            try:
                problem = self.checked(text, data)
            except Fault as fault:
                fallbacks = self._after(fault, rendering)
                continue
            except Unchecked as why:
                reason, *advice = why.args
                if self._options.verify:
                    raise Fault("unverified", f"the result cannot be checked: {reason}", None, *advice) from None
                return _with_note(result, "unverified", "\n  ".join([f"the result is unchecked: {reason}", *advice]))
            if not problem or not self._problem:
                return self._without_data(result)
            comparison = self.compared(problem, rendering.draft)
            if comparison.same:
                return self._verified(result, comparison, rendering) if self._options.verify else result
            if comparison.verdict == "unknown":
                doubt = "the result could not be shown to be the same problem"
                if self._options.verify:
                    raise Fault("unverified", doubt, None, *comparison.notes)
                return _with_note(result, "unverified", doubt)
            fallbacks = self._after_difference(comparison, rendering)

    def _verified(self, result: Outcome, comparison: Comparison, rendering: Rendering) -> Outcome:
        if not self._instance:
            return _with_note(result, "verified", str(comparison))
        from mplang.converting.other_data import on_other_data

        agreed, warnings = on_other_data(self, rendering)
        others = f"also with {counted(agreed, 'variation')} of the data" if agreed else "with the source's data only"
        return _with_note(result._replace(notes=[*result.notes, *warnings]), "verified", f"{comparison}\n  {others}")

    def checked(self, text: str, data: str | None) -> Problem | None:
        assert self._target.check
        is_named = self._target.data_file.named_in_model
        output = Output(self._options.target, text, data, self._data_file, is_named, self._options.verify)
        return self._target.check(output, bool(self._problem))

    def rendering(
        self,
        fallbacks: Mapping[int, Fallback],
        variation: Variation | None = None,
        printed_data: dict[str, Content] | None = None,
    ) -> Rendering:
        """A variation takes the place of the source's data. `printed_data` does so only for the printer."""
        options = self._options._replace(data_file=self._data_file)
        draft = Draft(self._program, self._instance, self._target, self._printer, options)
        draft.small_numbers = self._small_numbers
        flat = Flat(self._problem, draft) if self._problem else None
        statements: Sequence[ir.Statement] = self._program.statements
        try:
            if flat and not self._instance:
                statements = list(flat.whole(Span(self._sources[0], 0, 0)))
            for rewrite in of_programs(draft):
                statements = list(rewrite(statements, draft))
                draft.declared.clear()
                for statement in statements:
                    draft.register(statement)
                if rewrite is separate_data:
                    draft.take_data(variation)
        except Unsupported as why:
            raise Fault("cannot-convert", why.reason, why.span) from None
        return Rendering(statements, self._printer(draft, flat), draft, flat, fallbacks, printed_data)

    def _comments(self, statements: Sequence[ir.Statement]) -> ByOwner:
        if self._found_comments is None and self._source.comments:
            owners: dict[Hashable, Span] = {statement.span.place: statement.span for statement in statements}
            for name, blocks in self._program.data.items() if self._source.data_section else ():
                places = [b.places if isinstance(b, ir.ParameterData) else b.key_places for b in blocks]
                if len(places[0].starts):
                    start = blocks[0].span.start if isinstance(blocks[0], ir.ParameterData) else places[0].starts[0]
                    owners[name] = Span(places[0].source, int(start), int(blocks[0].places.ends.max(initial=start)))
            spans = ((span, key) for key, span in owners.items())
            self._found_comments = comments_by_owner(self._sources, spans, self._source.comments)
        return self._found_comments or {}

    def _after(self, fault: Fault, rendering: Rendering) -> dict[int, Fallback]:
        place = rendering.statement_at(fault.span) if fault.span and fault.span.source.name == MODEL else None
        reason = f"{self._target.title} would stop here ({fault.message})"
        if place is None:
            raise Fault("cannot-convert", f"{self._target.title} would not take the result: {fault.message}")
        return {**rendering.fallbacks, place: _further(rendering, place, reason)}

    def _after_difference(self, comparison: Comparison, rendering: Rendering) -> dict[int, Fallback]:
        """As few statements fall back as will do. Those that rounding can upset are tried first."""
        title, settled = self._target.title, rendering.fallbacks
        rows = [place for place, s in enumerate(rendering.statements) if isinstance(s, ir.Constraint | ir.Objective)]
        rounded = sensitive(rendering.statements, rendering.draft)
        suspects = (rounded, "rounds differently"), (rows, "would make other rows")
        for places, what in suspects if self._instance else ():
            chosen = {k: _further(rendering, k, f"{title} {what} here") for k in places if k not in settled}
            if chosen and self._holds({**settled, **chosen}):
                return {**settled, **fewest(chosen, lambda some: self._holds({**settled, **some}), _MOST_TRIALS)}
        raise Fault("cannot-convert", "the result would be a different problem", None, *comparison.differences)

    def _holds(self, fallbacks: Mapping[int, Fallback]) -> bool:
        try:
            rendering = self.rendering(fallbacks)
            problem = self.checked(*rendering.texts({}))
        except (Fault, Unchecked):
            return False
        return bool(problem and self.compared(problem, rendering.draft).same)

    def compared(self, problem: Problem, draft: Draft) -> Comparison:
        """With the source, on the data of a draft."""
        source, instance = self._problem, draft.instance
        if instance and instance is not self._instance:
            source = rescaled(reformulated(instance.problem, self._keeps_special_rows), draft.small_numbers)
            is_lost = any(number.factor == 1 for number in draft.small_numbers.values())  # a warning has said so
            source = flushed(source, self._target.smallest_number) if is_lost else source
        assert source
        problem = reformulated(problem, self._keeps_special_rows)
        comparison = compared(source, problem, draft.drops_scaling)
        if comparison.same or not draft.linearised or not instance:
            return comparison
        # Indexed rows cannot leave out what the bounds settle for some of their members, as a translation does.
        try:
            linear = _made_linear(instance, draft)
        except Fault:
            return comparison
        comparison = compared(
            rescaled(reformulated(linear.problem, False), draft.small_numbers), problem, draft.drops_scaling
        )
        return evolve(comparison, notes=(*comparison.notes, "the source was compared after it was made linear"))

    def _without_data(self, result: Outcome) -> Outcome:
        where = f"; the result reads it from {self._data_file}" if self._target.data_file.named_in_model else ""
        return _with_note(result, "no-data", f"the model has no data{where}")


def _made_linear(instance: Instance, draft: Draft) -> Instance:
    """The source with its linear rows, and with the names that only those need."""
    statements: list[ir.Statement] = []
    program, known = instance.program, set(instance.run.stores)

    def add(statement: ir.Statement) -> None:
        for name in sorted(names_in(statement) & draft.declared.keys() - known):
            if name not in known:
                known.add(name)
                add(draft.declared[name])
        statements.append(statement)

    for old in program.statements:
        for new in draft.linear_form(old):
            known.update([new.name] if isinstance(new, ir.Declaration) else [])
            add(new)
    data = {name: content for name, content in draft.data.items() if name not in instance.run.stores}
    data.update(instance.data)
    return Instance(evolve(program, statements=tuple(statements)), instance.run.files, draft.options.seed, data)


def _further(rendering: Rendering, place: int, reason: str) -> Fallback:
    return after_failure(rendering.fallbacks.get(place), Unsupported(reason, rendering.statements[place]))


def _with_note(result: Outcome, kind: str, message: str) -> Outcome:
    headline, *details = message.split("\n  ")
    return result._replace(notes=[*result.notes, Note(Fault(kind, headline, None, *details), False)])
