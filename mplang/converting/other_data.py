"""Compares a result with its source on variations of the data.

The result stays as it was decided on the source's data. A second conversion only works out what its data becomes,
since rewrites add tables of their own, and the printer then writes that into the first.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mplang import ir
from mplang.comparing import Comparison
from mplang.converting.analysis.sorts import as_texts
from mplang.converting.draft import Definition, Draft, Note, Variation
from mplang.converting.fallbacks import Fallback, fewest
from mplang.converting.instance import Instance
from mplang.converting.rendering import Rendering
from mplang.converting.variations import PLANS, Plan, VariedData, changes
from mplang.converting.verification import MODEL
from mplang.core.diagnostics import Fault
from mplang.core.limits import current, limited
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.engine.stores.host_data import Content, without_own_values
from mplang.ir import flow
from mplang.ir.walk import descendants
from mplang.model.problem import Problem

_FROZEN = "as-data", "expanded", "takes-no-data"
_MOST_TRIES, _MOST_NARROWINGS, _MOST_NAMES_SHOWN, _MOST_DIFFERENCES = 5, 12, 6, 3


class Conversion(Protocol):
    def rendering(
        self,
        fallbacks: Mapping[int, Fallback],
        variation: Variation | None = None,
        printed_data: dict[str, Content] | None = None,
    ) -> Rendering: ...
    def checked(self, text: str, data: str | None) -> Problem | None: ...
    def compared(self, problem: Problem, draft: Draft) -> Comparison: ...


class _Trial(NamedTuple):
    changes: Mapping[str, Sequence[str]]
    finding: Fault | None


def on_other_data(conversion: Conversion, rendering: Rendering) -> tuple[int, list[Note]]:
    """On how many variations the result agrees with the source, and a warning for each place where it does not."""
    trials, agreed, findings = _Trials(conversion, rendering), 0, dict[object, Note]()
    # A language without empty domains has no way to list such data in the model.
    can_be_empty = rendering.draft.target.empty_domains or rendering.draft.options.data_file
    with limited(trials.limits):
        for plan in (plan for plan in PLANS if can_be_empty or not plan.empties):
            if not (trial := trials.passing(plan)):
                continue
            if not trial.finding:
                agreed += 1
            elif _place(trial.finding) not in findings:
                fault = trials.narrowed(plan, trial)
                findings.setdefault(_place(fault), Note(fault, is_loss=False, warns=True))
    return agreed, list(findings.values())


def _place(fault: Fault) -> object:
    return fault.span and fault.span.place


class _Trials:
    def __init__(self, conversion: Conversion, rendering: Rendering) -> None:
        self._conversion, self._rendering, self._draft = conversion, rendering, rendering.draft
        instance = rendering.draft.instance
        assert instance
        self._instance, self._text = instance, rendering.texts({})[0]
        self._statements = flow.before_the_solve(self._draft.program.statements)
        self._needs: dict[str, set[str]] = defaultdict(set)
        for statement in self._statements:
            for name in {getattr(statement, "name", ""), *flow.writes(statement)} - {""}:
                self._needs[name] |= _names_used(statement)
        self._free = self._free_names()
        # A value can be a size, so a variation must not grow without end.
        room = max(10**5, 20 * (len(instance.problem.values) + sum(len(c.values) for c in self._draft.data.values())))
        self.limits = evolve(current(), members=min(current().members, room), nonzeros=min(current().nonzeros, room))

    def _behind(self, names: Iterable[str]) -> set[str]:
        """The names, and all that their values depend on."""
        found, waiting = set[str](), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += *self._needs.get(name, ()), name.partition("#")[0]
        return found

    def _free_names(self) -> list[str]:
        """Of the data that both sides take. What a fall-back wrote out is known not to follow it."""
        draft, given = self._draft, self._draft.given
        reassigned = {name.partition("#")[0] for name in draft.reworked if "#" in name}
        free = [
            name
            for name, content in given.data.items()
            if isinstance(node := given.declared.get(name), Definition) and not node.formula
            if name in draft.data and name in self._instance.run.stores and "#" not in name and name not in reassigned
            if len(content.values) and not (draft.source.positional_indices and _is_counted(content))
        ]
        held = {name for name in given.data if name not in free and len(given.data[name].values)}
        for statement, notes in self._rendering.notes_by_statement():
            if spans := [note.fault.span for note in notes if note.fault.kind in _FROZEN and note.fault.span]:
                held |= {
                    getattr(statement, "name", ""),
                    *_names_used(statement),
                    *self._used_at(statement.span, *spans),
                }
        held = self._behind(held)
        return [name for name in free if name not in held]

    def _used_at(self, *spans: Span) -> set[str]:
        around = (s for s in self._statements if any(_contains(s.span, span) for span in spans))
        return set[str]().union(*map(_names_used, around))

    def passing(self, plan: Plan) -> _Trial | None:
        """Names for which the source stops on the plan keep their data."""
        names = self._free
        for _ in range(_MOST_TRIES):
            try:
                return self._trial(plan, names) if names else None
            except Fault as fault:
                words = set(re.findall(r"[\w.]+", f"{fault.message} {fault.span.text[:1000] if fault.span else ''}"))
                suspects = words, self._behind(words), self._behind(self._used_at(*filter(None, [fault.span])))
                blamed = next((each for each in suspects if not each.isdisjoint(names)), set(names[::2]))
                names = [name for name in names if name not in blamed]
        return None

    def narrowed(self, plan: Plan, trial: _Trial) -> Fault:
        """The finding, with as few changes as still bring it about."""
        trials = [trial]

        def differs(names: Collection[str]) -> bool:
            try:
                smaller = self._trial(plan, names)
            except Fault:
                return False
            trials.extend([smaller] if smaller and smaller.finding else [])
            return trials[-1] is smaller

        fewest(dict(trial.changes), differs, _MOST_NARROWINGS)
        changed, fault = trials[-1]
        assert fault
        lines = [f"with {', '.join(texts)}" for texts in changed.values()]
        more = [f"with changes to {len(lines) - _MOST_NAMES_SHOWN} more names"] * (len(lines) > _MOST_NAMES_SHOWN)
        span = fault.span or self._draft.given.declared[next(iter(changed))].span
        return Fault(fault.kind, fault.message, span, *lines[:_MOST_NAMES_SHOWN], *more, *fault.notes)

    def _trial(self, plan: Plan, names: Collection[str]) -> _Trial | None:
        """None if it shows nothing. A fault is the source's."""
        draft, varied = self._draft, VariedData(self._draft, plan, names, self._free)
        data = {name: varied[name] for name in self._free}
        changed = {name: changes(name, draft.given.data[name], data[name], draft.symbols) for name in data}
        if not (changed := {name: texts for name, texts in changed.items() if texts}):
            return None
        program, given = without_own_values(draft.program, data), {name: varied.for_source(name) for name in data}
        instance = Instance(program, self._instance.run.files, draft.options.seed, given)
        if not (written := self._written(Variation(data, instance))):
            return None
        other, printed, text, data_text = written
        try:
            problem = self._conversion.checked(text, data_text)
        except Fault as fault:
            if _is_plainly_infeasible(instance.problem):  # a translator may say so, and stop
                return None
            place = printed.statement_at(fault.span) if fault.span and fault.span.source.name == MODEL else None
            span = None if place is None else printed.statements[place].span
            message = f"on other data, {draft.target.title} would stop where the source runs"
            return _Trial(changed, Fault("other-data", message, span, fault.message))
        comparison = self._conversion.compared(problem, other) if problem else None
        if comparison is None or comparison.verdict == "unknown":
            return None
        if comparison.same:
            return _Trial(changed, None)
        lines, message = comparison.differences[:_MOST_DIFFERENCES], "on other data, the result is a different problem"
        return _Trial(changed, Fault("other-data", message, self._named_in(lines), *lines))

    def _written(self, variation: Variation) -> tuple[Draft, Rendering, str, str | None] | None:
        """The draft of the variation, and the result with its data. None if the result has no way to take that."""
        first, is_apart = self._rendering, self._draft.options.data_file
        try:
            other = self._conversion.rendering(first.fallbacks, variation)
            text, data = other.texts({})
            if is_apart and text == self._text:
                return other.draft, other, text, data
            if not self._draft.data.keys() & self._draft.declared.keys() <= other.draft.declared.keys():
                return None
            known = (name for name in self._draft.data if name in other.draft.data)
            contents = {name: as_texts(name, other.draft.data[name], self._draft) for name in known}
            printed = self._conversion.rendering(first.fallbacks, None, contents)
        except Fault:
            return None
        if [note.fault.kind for note in printed.notes] != [note.fault.kind for note in first.notes]:
            return None
        text, data = printed.texts({})
        return (other.draft, first, self._text, data) if is_apart else (other.draft, printed, text, data)

    def _named_in(self, differences: Sequence[str]) -> Span | None:
        """The statement that the first of these lines is about: a row, else the objective, else a variable."""
        inner = [each for statement in self._statements for each in flow.statements_in(statement)]
        rows = {s.name: s.span for s in inner if isinstance(s, ir.Constraint)}
        columns = {s.name: s.span for s in inner if isinstance(s, ir.VariableDeclaration)}
        objective = next((s.span for s in inner if isinstance(s, ir.Objective)), None)
        for line in differences:
            if line.startswith(("the objective", "the cost")) and objective:
                return objective
            words = re.findall(r"(?:^|\b(?:has|of|in|like) )([\w.]+)", line)
            if span := next((spans[word] for spans in (rows, columns) for word in words[::-1] if word in spans), None):
                return span
        return None


def _names_used(statement: ir.Statement) -> set[str]:
    return {node.name for node in descendants(statement) if isinstance(node, ir.Apply)} | flow.names_in(statement)


def _contains(outer: Span, inner: Span) -> bool:
    return outer.source is inner.source and outer.start <= inner.start < max(outer.end, outer.start + 1)


def _is_counted(content: Content) -> bool:
    """Whether it is the set 1, 2, 3 and so on, whose members a front end may have taken for their positions."""
    return len(content.tuples) == 1 and np.array_equal(content.tuples[0], np.arange(len(content.tuples[0])) + 1)


def _is_plainly_infeasible(problem: Problem) -> bool:
    is_empty = np.diff(problem.row_starts) == 0
    is_violated = (problem.row_lower > problem.row_upper) | is_empty & (
        (problem.row_lower > 0) | (problem.row_upper < 0)
    )
    return bool(is_violated.any() or (problem.column_lower > problem.column_upper).any())
