"""All file access. A file is replaced in one step, and only once its new content is whole."""

import io
import os
import stat
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from mplang.core import limits
from mplang.core.access import Access, resolved
from mplang.core.decoding import source_of
from mplang.core.diagnostics import Fault
from mplang.core.source import Source
from mplang.core.write_behind import write_behind

_TERMINAL = ("/dev/stdout", "/dev/stderr", "/dev/tty")
_DESCRIPTORS = {"/dev/stdout": 1, "/dev/stderr": 2}
_NOWHERE = "/dev/null"
_BEST_COMPRESSION = 1032  # that gzip can reach
_SEALED = Access(sandbox=True)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = _content(stream, path)
    except (OSError, ValueError) as error:
        raise Fault("cannot-read", f"cannot read {path}: {_reason(error)}") from error
    if path.suffix != ".gz":
        return content
    import gzip
    import zlib

    try:
        if len(content) * _BEST_COMPRESSION > limits.current().bytes:  # then it is measured before any is kept
            deque(_parts(gzip.GzipFile(fileobj=io.BytesIO(content)), path), maxlen=0)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise Fault("cannot-read", f"cannot decompress {path}: {error}") from error


def _content(stream: io.BufferedIOBase, path: Path) -> bytes:
    status = os.fstat(stream.fileno())
    if not (stat.S_ISREG(status.st_mode) and status.st_size):
        return b"".join(_parts(stream, path))
    if status.st_size > limits.current().bytes:
        raise limits.exceeded("bytes", f"{path} has {status.st_size:,} bytes")
    return stream.read()


def _parts(stream: io.BufferedIOBase | BinaryIO, path: Path) -> Iterator[bytes]:
    left = limits.current().bytes
    while part := stream.read(1 << 20):
        if (left := left - len(part)) < 0:
            raise limits.exceeded("bytes", f"{path} holds too many bytes")
        yield part


def read_source(path: Path, encoding: str | None = None) -> Source:
    return source_of(read_bytes(path), path, encoding)


def workbook_form(path: Path) -> str | None:
    """Which of "xlsx", "sqlite" and "folder" it is, by its first bytes. A pipe is not looked into."""
    if os.path.isdir(path):
        return "folder"
    if not os.path.isfile(path):
        return None
    try:
        with path.open("rb") as stream:
            start = stream.read(16)
    except OSError as error:
        raise Fault("cannot-read", f"cannot read {path}: {_reason(error)}") from error
    return "xlsx" if start.startswith(b"PK\x03\x04") else "sqlite" if start == b"SQLite format 3\0" else None


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not os.path.isdir(path))
    except OSError as error:
        raise Fault("cannot-read", f"cannot read {folder}: {_reason(error)}") from error


def read_standard_input(encoding: str | None) -> str:
    try:
        path = Path("<stdin>")
        return source_of(b"".join(_parts(sys.stdin.buffer, path)) if sys.stdin else b"", path, encoding).text
    except (OSError, ValueError) as error:
        raise Fault("cannot-read", f"cannot read the standard input: {_reason(error)}") from error


def drop_standard_output() -> None:
    """Once it has failed, or Python would flush it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def write_whole(path: Path, chunks: Iterable[bytes], makes_folder: bool = False) -> None:
    if makes_folder:
        with _writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
    write_together({path: chunks})


def write_output(path: Path, chunks: Iterable[bytes], inputs: Iterable[Path]) -> None:
    refuse_input(path, inputs)
    write_whole(path, chunks)


def write_folder(folder: Path, contents: Mapping[Path, Iterable[bytes]], inputs: Iterable[Path]) -> None:
    """The folder is made if need be, and its other files stay."""
    for path in contents:
        refuse_input(path, inputs)
    is_new = not os.path.lexists(folder)
    with _writing(folder):
        folder.mkdir(exist_ok=True)
        try:
            write_together(contents)
        except BaseException:
            if is_new and not files_in(folder):
                folder.rmdir()
            raise


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    if os.path.isfile(path) and any(os.path.isfile(other) and path.samefile(other) for other in inputs):
        raise Fault("cannot-write", f"{path} is an input of this model, and is not overwritten")


@contextmanager
def scratch_file(name: str, chunks: Iterable[bytes]) -> Iterator[Path]:
    """For a library that reads only from a file."""
    import tempfile

    with _writing(Path(name)), tempfile.TemporaryDirectory() as folder:
        write_whole(path := Path(folder, name), chunks)
        yield path


@contextmanager
def followed_file(name: str) -> Iterator[tuple[Path, Callable[[], str]]]:
    """For a library that writes only to a file: its path, and a function that gives the text which is new there."""
    with scratch_file(name, []) as path, open(path, encoding="utf-8", errors="replace") as stream:
        yield path, stream.read


def write_together(contents: Mapping[Path, Iterable[bytes]]) -> None:
    """No file is replaced until all are whole."""
    scratches: dict[Path, Path] = {}
    for path in contents:
        _checked_path(str(path), "cannot-write")
    try:
        for path, chunks in contents.items():
            with _writing(path):
                if descriptor := _DESCRIPTORS.get(str(path)):  # which may lead to a file that others write to
                    with open(os.dup(descriptor), "wb") as stream:
                        stream.writelines(chunks)
                elif path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
                    with path.open("wb") as stream:
                        stream.writelines(chunks)
                else:
                    scratches[path] = resolved(path).parent / f".mplang-{os.urandom(6).hex()}.tmp"
                    _write_beside(path, scratches[path], chunks)
        for path, scratch in scratches.items():
            with _writing(path):
                scratch.replace(resolved(path))
    finally:
        for scratch in filter(os.path.exists, scratches.values()):
            scratch.unlink()


def _write_beside(path: Path, scratch: Path, chunks: Iterable[bytes]) -> None:
    mode = path.stat().st_mode if path.exists() else None
    if mode is not None and not os.access(path, os.W_OK):
        raise Fault("cannot-write", f"cannot write {path}: it is read-only")
    with scratch.open("xb") as stream:
        if mode is not None:
            scratch.chmod(stat.S_IMODE(mode))
        if path.suffix != ".gz":
            write_behind(stream.write, chunks)
            return
        import zlib

        packer = zlib.compressobj(level=3, wbits=31)
        write_behind(lambda part: stream.write(packer.compress(part)), chunks)
        stream.write(packer.flush())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Fault("cannot-write", f"cannot write {path}: {_reason(error)}") from error


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


class ModelFiles:
    """The files that a model reads and writes. What it writes is held back until `commit`."""

    def __init__(
        self, folder: Path | None, terminal: TextIO | None, seen: dict[str, bytes], access: Access | None = None
    ) -> None:
        """`seen` keeps what is read, and is read in place of the files. Without `access`, nothing else is read."""
        self._folder, self._terminal, self._seen = folder, terminal, seen
        self.access, self._is_sandboxed = access or _SEALED, bool(access and access.sandbox)
        self._pending: dict[Path, list[bytes]] = {}
        self._appended: dict[Path, str] = {}  # by which name, where the old content is yet to be put in front
        self._answers = 0
        self.inputs: list[Path] = []
        self._data: list[Path] = []  # the inputs that the model read as data, and so may write
        self.will_commit = False  # if not, what the model writes touches no file, so it may name any
        # Given the database, it makes the changes that were held back for it. They last only if the files are written.
        self.around_commit: Callable[[Any], AbstractContextManager[Any]] = nullcontext

    @property
    def protected(self) -> list[Path]:
        """The inputs that the model may not write."""
        return list(Counter(self.inputs) - Counter(self._data))

    def locate(self, name: str, beside: Path | None = None, beside_first: bool = False) -> Path:
        """Look in the working directory, then beside a file, then beside the model; and then for the name with .gz."""
        path = _checked_path(name)
        if self._pending and resolved(path) in self._pending:
            return path
        if not beside_first and self.access.may_read(path) and os.path.exists(path):
            return path
        folders = [Path(), *(folder for folder in (beside and beside.parent, self._folder) if folder)]
        folders = [*folders[1:], folders[0]] if beside_first else folders
        places = [folder / spelling for spelling in _spellings(name) for folder in folders]
        # A place that may not be read is not looked at, so a model cannot learn what is there.
        permitted = list(filter(self.access.may_read, [*places, *(Path(f"{place}.gz") for place in places)]))
        missing = next((place for place in [path, *places] if place in permitted), path)
        return next(filter(os.path.exists, permitted), missing)

    def require_readable(self, path: Path) -> None:
        if not self.access.may_read(path):
            note = "--allow or allow= adds a folder" + "; model text has none of its own" * (not self.access.folders)
            message = f"cannot read {path}: in a sandbox, a model reads only under its own folder"
            raise Fault("not-allowed", message, None, note)
        if self.access.sandbox and os.path.exists(path) and not os.path.isfile(path):
            raise Fault("not-allowed", f"cannot read {path}: in a sandbox, a model reads only plain files")

    def read(self, name: str, beside: Path | None = None, beside_first: bool = False) -> bytes:
        return self._content(self.locate(name, beside, beside_first), _key(name, beside))

    def _content(self, path: Path, key: str) -> bytes:
        if self._pending and resolved(path) in self._pending:
            return self._written(resolved(path))
        if key not in self._seen:
            self.require_readable(path)
            self._seen[key] = read_bytes(path)
            self.inputs.append(path)
            self._data.append(path)
        return self._seen[key]

    def is_absent(self, name: str, beside: Path | None = None, beside_first: bool = False) -> bool:
        """A file that may not be read is not known to be absent."""
        path = self.locate(name, beside, beside_first)
        return _key(name, beside) not in self._seen and self.access.may_read(path) and not os.path.exists(path)

    def remembered(self, question: str, answer: Callable[[], bytes]) -> bytes:
        """What comes from elsewhere than a file is kept in `seen` too."""
        if (key := f"\0{question}") not in self._seen:
            self._seen[key] = answer()
        return self._seen[key]

    def _written(self, path: Path) -> bytes:
        """Old content that was appended to is kept in `seen` too, since a later run finds the file changed."""
        if (name := self._appended.pop(path, None)) is not None:
            if (key := f"\0before {name}") not in self._seen:
                self._seen[key] = _old_content(path)
            self._pending[path].insert(0, self._seen[key])
        return b"".join(self._pending[path])

    def source(self, name: str, beside: Path | None = None, beside_first: bool = False) -> Source:
        path = self.locate(name, beside, beside_first)
        return source_of(self._content(path, _key(name, beside)), path, self.access.encoding)

    def protect(self, source: Source) -> Source:
        """From the model's own writes, as a part of its text must be."""
        self.inputs += [source.path] if source.path else []
        return source

    def answer(self, prompt: str) -> str:
        """The next line of the standard input, or "" at its end."""
        self._answers += 1
        key = f"\0answer {self._answers}"
        if key not in self._seen:
            if self.access.sandbox:
                raise Fault("not-allowed", "in a sandbox, a model does not read the standard input")
            self.print(f"{prompt}: ")
            if self._terminal is not None:
                self._terminal.flush()
            try:
                self._seen[key] = (sys.stdin.readline() if sys.stdin else "").encode(errors="replace")
            except (OSError, ValueError) as error:
                raise Fault("cannot-read", f"cannot read the standard input: {_reason(error)}") from error
        return self._seen[key].decode()

    def print(self, text: str) -> None:
        if self._terminal is not None:
            self._terminal.write(text)

    def write(self, name: str, content: bytes, append: bool = False) -> None:
        if name in _TERMINAL:
            self.print(content.decode(errors="replace"))
            return
        if name == _NOWHERE:
            return
        if self._is_sandboxed:
            raise Fault("not-allowed", f"cannot write {name}: in a sandbox, a model writes no files")
        path = resolved(_checked_path(name, "cannot-write"))
        if path not in self._pending:
            if self.will_commit:
                self._require_writable(path, name)
            self._pending[path], self._appended[path] = [], name
        if not append:
            self._appended.pop(path, None)
            self._pending[path].clear()
        self._pending[path].append(content)

    @contextmanager
    def muted(self) -> Iterator[None]:
        terminal, self._terminal = self._terminal, None
        try:
            yield
        finally:
            self._terminal = terminal

    def discard(self) -> None:
        """What the model has written so far."""
        self._pending, self._appended = {}, {}

    def commit(self) -> None:
        assert self.will_commit
        pending, self._pending = self._pending, {}
        for path in pending:  # again, since a long solve may lie in between
            self._require_writable(path, str(path))
            if self._appended.pop(path, None) is not None:
                pending[path].insert(0, _old_content(path))
        with self.around_commit(self.access.database):
            write_together(pending)

    def _require_writable(self, path: Path, name: str) -> None:
        if not self.access.may_write(path):
            message = f"cannot write {name}: a model writes only under its own folder or the working directory"
            raise Fault("not-allowed", message, None, f"--allow or allow= adds a folder, such as {path.parent}")
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            why = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
            raise Fault("cannot-write", f"cannot write {name}: {why}")
        refuse_input(path, self.protected)


def _key(name: str, beside: Path | None) -> str:
    return f"{beside.parent}\0{name}" if beside else name


def _old_content(path: Path) -> bytes:
    return read_bytes(path) if os.path.isfile(path) else b""


def _spellings(name: str) -> Iterable[str]:
    """Windows has \\ between folders, and macOS stores an accent apart from its letter."""
    names = [name, name.replace("\\", "/")]
    if not name.isascii():
        import unicodedata

        names.append(unicodedata.normalize("NFD", names[1]))
    return dict.fromkeys(names)


def _checked_path(name: str, kind: str = "cannot-read") -> Path:
    try:
        is_name = bool(os.fsencode(name)) and "\0" not in name
    except UnicodeEncodeError:  # in the locale's encoding
        is_name = False
    if not is_name:
        raise Fault(kind, f"{name!r} is not the name of a file")
    return Path(name)
