"""Writing files whole, or not at all."""

import shutil
import uuid
from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe; a folder fails here
            path.write_text(text, encoding="utf-8")
            return
        target = path.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.takum-draft")
        try:
            draft.write_text(text, encoding="utf-8", newline="\n")
            if target.exists():
                target.open("a").close()  # A rename would pass over a file that is read-only.
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"Cannot write {str(path)!r}: {error.strerror}") from error
