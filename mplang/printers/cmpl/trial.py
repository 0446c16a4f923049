"""Translates a result as cmpl would, which refuses or loses some things that mplang's own front end keeps."""

import re
from collections.abc import Iterator

import numpy as np

from mplang import ir
from mplang.converting.instance import Instance
from mplang.converting.small_numbers import flushed
from mplang.converting.verification import Output, program_of
from mplang.core.arrays import Ints
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import as_text, code_numbers, is_string
from mplang.ir.build import call, choice, number_in
from mplang.ir.walk import descendants, rewritten
from mplang.model.problem import Problem

SMALLEST = 1e-7  # cmpl takes numbers that are closer than this for equal
LARGEST_SUBSCRIPT = 2**31 - 1
_LONGEST_NAME = 98  # in bytes, of a column with its subscripts
_LONGEST_ROW_NAME = 99  # in bytes, with each index in brackets of its own and commas between them
_UNNAMED = re.compile(r"line[0-9]+")


def trial(output: Output, runs: bool) -> Problem | None:
    if " " in (output.data_file or ""):
        raise Fault("cannot-read", "cmpl cannot open a data file that has a blank in its path")
    program, files = program_of(output)
    _check_empty_sets(program)
    if not runs:
        return None
    statements = tuple(rewritten(statement, _with_least_divisor) for statement in program.statements)
    instance = Instance(evolve(program, statements=statements), files, None)
    for fault in instance.warnings:
        if fault.kind == "duplicate-member":  # cmpl keeps both, and so counts the member twice
            raise fault
    for span, codes in _subscripts(instance):
        if (np.abs(code_numbers(codes[~is_string(codes)])) > LARGEST_SUBSCRIPT).any():
            raise Fault("too-large", "a subscript needs more than 32 bits", span)
    _check_names(instance.problem)
    return evolve(flushed(instance.problem, SMALLEST), constant=0.0)


def _check_empty_sets(program: ir.Program) -> None:
    of_tuples = {s.name for s in program.statements if isinstance(s, ir.SetDeclaration) and s.arity > 1}
    for node in descendants(*program.statements) if of_tuples else ():
        if isinstance(node, ir.Assign) and node.target.name in of_tuples and node.value.span.text == "set()":
            raise Fault("wrong-dimension", "set() is no set of tuples", node.span)


def _check_names(problem: Problem) -> None:
    columns = [(b, len(b.keys) + bool(b.keys), _LONGEST_NAME) for b in problem.column_blocks]
    rows = [(b, 3 * len(b.keys) - 1, _LONGEST_ROW_NAME) for b in problem.row_blocks if not _UNNAMED.fullmatch(b.name)]
    for block, signs, longest in (each for each in (*columns, *rows) if not each[0].role):
        lengths = np.full(block.size, len(block.name) + signs)
        for key in block.keys:
            distinct, inverse = np.unique(key, return_inverse=True)
            texts = map(as_text, problem.symbols.decode(distinct))
            lengths += np.array([len(text.encode(errors="replace")) for text in texts], np.int64)[inverse]
        if (lengths > longest).any():
            raise Fault("too-long", f"with its subscripts, {block.name} has over {longest} bytes", block.span)


def _with_least_divisor(node: ir.Node) -> ir.Node:
    if not isinstance(node, ir.Call) or node.operator != "divide":
        return node
    dividend, divisor = node.arguments
    if abs(number_in(divisor) or 0) >= SMALLEST:
        return node
    failure = ir.Fail("division-by-zero", "a divisor under 1e-7 counts as 0", span=node.span)
    return evolve(node, arguments=(dividend, choice(call("<", call("abs", divisor), SMALLEST), failure, divisor)))


def _subscripts(instance: Instance) -> Iterator[tuple[Span, Ints]]:
    for store in instance.run.stores.values():
        if isinstance(store.declaration, ir.ParameterDeclaration | ir.VariableDeclaration) and store.count:
            yield from ((store.declaration.span, codes) for codes in store.subscripts())
