"""Reading files as people save them, and writing files whole or not at all."""

import codecs
import contextlib
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO


def write_whole(path: Path, text: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    with drafted(path, text):
        pass


def write_together(texts: Mapping[Path, str]) -> None:
    """No file changes unless all can."""
    with contextlib.ExitStack() as drafts:
        for path, text in texts.items():
            drafts.enter_context(drafted(path, text))


@contextlib.contextmanager
def drafted(path: Path, text: str | bytes) -> Iterator[None]:
    """Write the text to a temporary file, which replaces the file if the block raises nothing."""
    content = text.encode() if isinstance(text, str) else text
    with naming(path):
        is_special = path.exists() and not path.is_file()
        if is_special:  # a device or a pipe; a folder fails here
            path.write_bytes(content)
    if is_special:
        yield
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.takum-draft")
    try:
        with naming(path):
            draft.write_bytes(content)
            if target.exists():
                target.open("a").close()  # A rename would pass over a file that is read-only.
                shutil.copymode(target, draft)
        yield
        with naming(path):
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def naming(path: Path, verb: str = "write") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(f"Cannot {verb} {str(path)!r}: {error.strerror}") from error


def read_text(path: Path, most_bytes: int) -> str:
    with naming(path, "read"), path.open("rb") as file:
        return read_stream(file, str(path), most_bytes)


def read_stream(file: BinaryIO, name: str, most_bytes: int) -> str:
    """Text as editors save it: UTF-8 or UTF-16, with any line ends. Other bytes become U+FFFD."""
    raw = file.read(most_bytes + 1)
    if len(raw) > most_bytes:
        raise ValueError(f"{name} is larger than {most_bytes >> 20} MiB, which is the limit")
    return raw.decode(encoding_of(raw), errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in start[:2]:  # UTF-16 with no mark, as the first character is ASCII.
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"
