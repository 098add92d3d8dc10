"""What both commands share: errors, exit statuses, and writing a picture safely."""
import contextlib
import os
import sys
import warnings
from pathlib import Path
from typing import Callable, Iterator, Sequence

PICTURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


class BadInput(Exception):
    """A mistake of the user's; its text names the cause and the remedy."""
    status = 2


class WriteFailed(Exception):
    status = 4


def run(name: str, work: Callable[[], None]) -> int:
    """Does the work and gives the exit status, as seiche would."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            work()
    except (BadInput, WriteFailed) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    no_glyph = "no installed font has all the characters of a name; install Noto Sans CJK, or draw to an .svg file"
    for text in dict.fromkeys(no_glyph if "Glyph" in str(each.message) else str(each.message) for each in caught):
        print(f"{name}: warning: {text}", file=sys.stderr)
    return 0


def check_target(path: Path, endings: Sequence[str]) -> None:
    """Refuses a name that is no picture's, so that results are never overwritten, before any work is done."""
    if path.suffix.lower() not in endings:
        raise BadInput(f"-o {path}: the ending picks the format; use one of {', '.join(endings)}")
    if path.is_dir():
        raise BadInput(f"-o {path}: this is a folder; name a file")
    if not path.parent.is_dir():
        raise BadInput(f"-o {path}: there is no folder {path.parent}; create it first")
    if not os.access(path.parent, os.W_OK):
        raise BadInput(f"cannot write {path}; name a file in a folder of your own with -o")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a name to write to. The file takes the place of `path` only when it is whole."""
    partial = path.with_name(f".seiche-{os.getpid()}{path.suffix.lower()}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise WriteFailed(f"writing {path} failed ({error.strerror or error}); free some space, or change -o") from None
    finally:
        partial.unlink(missing_ok=True)
