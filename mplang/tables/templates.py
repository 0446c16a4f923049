"""Templates such as "<1s,2n> 3n", which pick the fields of a line by number and say what each holds."""

import re
from typing import NamedTuple

from mplang.core.diagnostics import Fault

_LAST_FIELD = 65535


class FieldChoice(NamedTuple):
    place: int | None  # from 0; None is every field in turn
    is_number: bool


class Template(NamedTuple):
    keys: list[FieldChoice]
    value: FieldChoice | None


def parse_template(text: str, single: bool) -> Template:
    def fault(kind: str, why: str) -> Fault:
        return Fault(kind, f'the template "{text}" {why}')

    if stream := re.fullmatch(r"\s*(<\s*)?([ns])\+\s*(?(1)>\s*)", text):
        every = FieldChoice(None, stream[2] == "n")
        return Template([every], None) if stream[1] else Template([], every)
    shape = re.fullmatch(r"[\s,]*(?:<([^<>]*)>)?([^<>]*)", text)
    if not shape:
        raise fault("bad-template-brackets", "needs one < and then one >")
    keys, values = (re.findall(r"[^\s,]+", part or "") for part in shape.groups())
    if single and (shape[1] is not None or len(values) != 1):
        raise fault("not-one-field", 'must be one field, such as "2n", to give one value')
    fields = []
    for word in *keys, *values:
        if not (field := re.fullmatch(r"([0-9]{1,9})(\D)", word)):
            raise fault("bad-template", f"has {word}, where a field's number and then n or s should be")
        if not 1 <= int(field[1]) <= _LAST_FIELD:
            raise fault("bad-field-number", f"has field {field[1]}, but fields are numbered from 1 to {_LAST_FIELD}")
        if field[2] not in "ns":
            raise fault("bad-field-type", f"has the type {field[2]}, where n or s should be")
        fields.append(FieldChoice(int(field[1]) - 1, field[2] == "n"))
    if shape[1] is not None and not keys:
        raise fault("empty-template", "has no field between < and >")
    if not keys and len(values) != 1:
        raise fault("not-one-field", 'must be one field, or have a tuple as in "<1s> 2n"')
    if len(values) > 1:
        raise fault("bad-template", "has more than one value after the tuple")
    return Template(fields[: len(keys)], fields[-1] if values else None)
