"""Standard error under --messages json: one JSON object a line, and nothing else."""

import io
from typing import TextIO

from mplang.core.diagnostics import Diagnostic
from mplang.core.records import fields_of


class JsonMessages(io.StringIO):
    """Plain text that is written here, such as a summary or what a model prints, becomes a note for each line."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream, self._unfinished = stream, ""

    def send(self, diagnostic: Diagnostic) -> None:
        import json

        fields = fields_of(diagnostic) | {"indices": dict(diagnostic.indices)}
        print(json.dumps(fields), file=self._stream, flush=True)

    def write(self, text: str) -> int:
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            self.send(Diagnostic(severity="note", code="output", message=line))
        return len(text)

    def close(self) -> None:
        if self._unfinished:
            self.write("\n")
        super().close()
