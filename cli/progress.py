"""Showing progress on standard error, once work has taken a while."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE = 2.0
_INTERVAL = 7.0


@contextmanager
def shown() -> Iterator[None]:
    """Results are to be printed after this, so that the two do not mix."""
    finished = threading.Event()
    watcher = threading.Thread(target=_watch, args=(finished,), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _watch(finished: threading.Event) -> None:
    if finished.wait(PATIENCE):
        return
    from ..symbolic.progress import status

    def words() -> str:
        return "".join(letter if letter.isprintable() else " " for letter in status())

    if not sys.stderr.isatty():
        while not finished.wait(_INTERVAL - PATIENCE):
            print(f"sojourn: {words()}", file=sys.stderr)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(words())) as spinner:
        while not finished.wait(0.2):
            spinner.update(Text(words()))
