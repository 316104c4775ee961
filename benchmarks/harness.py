"""Child processes under caps, timing, and tables. Every section uses these."""

import math
import multiprocessing
import os
import resource
import signal
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

REPEATS = 101
ENOUGH_SECONDS = 1.0
"""No further repeat starts once the timed runs add up to this."""

Trial = tuple[Callable[[], Any], Callable[[Any], Any]]
"""The work to time, and an untimed function from its result to the answer that is checked."""


class BenchmarkError(Exception):
    """A contestant crashed or gave a wrong answer, so no figure can be trusted."""


@dataclass(frozen=True)
class Caps:
    seconds: float
    """For one timed run."""
    megabytes: int
    """For the child's address space."""


@dataclass(frozen=True)
class Outcome:
    seconds: float
    """The median run, or for a capped contestant how long it ran before it was stopped."""
    megabytes: float
    """The child's peak resident memory."""
    answer: Any = None
    cap: str | None = None
    """`"time"` or `"memory"`, if the contestant did not finish."""


def measure(prepare: Callable[..., Trial], *arguments: Any, caps: Caps) -> Outcome:
    """Time a contestant in a fresh interpreter. `prepare(*arguments)` runs before each repeat."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, prepare, arguments, caps))
    # A BLAS thread pool reserves address space for each core, which would count against the cap.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    child.start()
    sender.close()
    start = time.perf_counter()
    try:
        outcome: Outcome = receiver.recv()
    except EOFError:
        # Compiled code cannot be interrupted: the timer kills it, or it aborts for want of memory.
        child.join()
        cap = {-signal.SIGALRM: "time", -signal.SIGABRT: "memory"}.get(child.exitcode or 0)
        if cap is None:
            raise BenchmarkError(f"{prepare.__name__} ended without an answer") from None
        outcome = Outcome(min(time.perf_counter() - start, caps.seconds), math.nan, cap=cap)
    finally:
        child.kill()
        child.join()
        receiver.close()
    return outcome


def _child(
    sender: Connection, prepare: Callable[..., Trial], arguments: Sequence[Any], caps: Caps
) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (caps.megabytes << 20, caps.megabytes << 20))
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        work, answer = prepare(*arguments)
        cap = None
        signal.setitimer(signal.ITIMER_REAL, caps.seconds)
        start = time.perf_counter()
        try:
            result = work()
        except MemoryError:
            cap = "memory"
        times.append(time.perf_counter() - start)
        signal.setitimer(signal.ITIMER_REAL, 0)
        if cap:
            sender.send(Outcome(min(times[-1], caps.seconds), _peak_megabytes(), cap=cap))
            return
    sender.send(Outcome(statistics.median(times), _peak_megabytes(), answer(result)))


def memory_text(outcome: Outcome) -> str:
    return "" if math.isnan(outcome.megabytes) else f"{outcome.megabytes:.0f}"


def _peak_megabytes() -> float:
    # On Linux, `ru_maxrss` starts from the parent's peak.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def time_text(outcome: Outcome) -> str:
    seconds = outcome.seconds
    text = f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"
    return f"over {text} ({outcome.cap} cap)" if outcome.cap else text


def ratio_text(ours: Outcome, peer: Outcome) -> str:
    """How many times faster we are. Against a capped peer that is only a lower bound."""
    ratio = peer.seconds / ours.seconds
    if ours.cap:
        return "unknown"
    if peer.cap:
        return f"over {math.floor(ratio):,} times"
    return f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2g} times"


def mean_text(pairs: Sequence[tuple[Outcome, Outcome]]) -> str:
    """The geometric mean of the ratios, over the pairs (ours, peer) in which both finished."""
    ratios = [peer.seconds / ours.seconds for ours, peer in pairs if not (ours.cap or peer.cap)]
    if not ratios:
        return "no row was finished by both"
    mean = statistics.geometric_mean(ratios)
    return f"{mean:,.1f} times, over the {len(ratios)} of {len(pairs)} rows that both finish"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a Markdown table whose columns also line up in a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
