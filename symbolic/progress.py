"""What long work is doing, for a display to read from another thread."""

from collections.abc import Iterator
from contextlib import contextmanager

from .runtime.elimination import PROGRESS

_TASKS: list[str] = []


@contextmanager
def doing(task: str) -> Iterator[None]:
    _TASKS.append(task)
    try:
        yield
    finally:
        _TASKS.pop()


def status() -> str:
    done, total = PROGRESS
    states = [f"{done:,} of {total:,} states removed"] * (done < total)
    return ": ".join([*_TASKS[-1:], *states]) or "working"
