"""latex2sympy2 as an independent second reader of each formula that is found to differ.

It splits and joins names in its own way, so each name is masked first. It runs in a child process,
which can be stopped.
"""

import atexit
import json
import re
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import SojournError
from ..notation import algebra
from ..notation.masking import masked
from ..notation.numbers import evaluate
from ..notation.tree import Call, Expr, Stages, free_names
from ..solve.values import agree
from .findings import Outcome, Verdict
from .printed import Reading

SECONDS = 20
_NAME = "latex2sympy2"


class _Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._thread = ThreadPoolExecutor(1)

    def ask(self, texts: list[str]) -> Future[str]:
        if self._process is None or self._process.poll() is not None:
            script = Path(__file__).with_name("second_reader_child.py")
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            command = [sys.executable, "-P", str(script)]
            self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, text=True, **pipes)
        return self._thread.submit(self._exchange, self._process, texts)

    @staticmethod
    def _exchange(process: subprocess.Popen[str], texts: list[str]) -> str:
        assert process.stdin and process.stdout
        print(json.dumps(texts), file=process.stdin, flush=True)
        return str(process.stdout.readline())

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


@cache
def _child() -> _Child:
    atexit.register((child := _Child()).stop)
    return child


class SecondReading:
    """Starts to read at once, so that it works while a repair is sought."""

    def __init__(self, reading: Reading, printed: Stages) -> None:
        self._printed = printed
        self._masks: dict[str, Expr] = {}
        self._answer: Future[str] | None = None
        self._installed = sys.version_info < (3, 13) and find_spec(_NAME) is not None
        sources = [reading.sources.get(name) for name, _ in (*printed.where, ("", None))]
        if self._installed and all(sources) and "roots" not in reading.claim.keys:
            texts = [masked(text or "", reading.scope, self._masks) for text in sources]
            if all(texts):
                self._answer = _child().ask([text or "" for text in texts])

    def weighed(self, outcome: Outcome, holds: Callable[[Stages], bool]) -> Outcome:
        """The outcome, with a sentence on the second reading. That may withdraw an accusation."""
        if not self._installed:
            return outcome
        other, opinion, words = self._read(), "failed", "could not read it"
        try:
            if other and all(map(_same, other.parts(), self._printed.parts())):
                opinion, words = "agrees", "reads it the same way"
            elif other:
                opinion, words = "disagrees", "reads it in another way, which differs too"
                if holds(other):
                    words = "reads it in another way, and so read it holds; add brackets"
                    outcome = replace(
                        outcome,
                        verdict=Verdict.UNDECIDED,
                        repair=None,
                        sentences=outcome.sentences[:1],
                    )
        except SojournError:
            opinion, words = "failed", "could not read it"
        sentence = (f"the second reader, {_NAME}, {words}",)
        return replace(outcome, sentences=(*outcome.sentences, sentence), second_reader=opinion)

    def _read(self) -> Stages | None:
        try:
            trees = json.loads(self._answer.result(SECONDS)) if self._answer else None
            parts = [self._tree(tree) for tree in trees or ()]
        except (TimeoutError, OSError):
            _child().stop()
            return None
        except (ValueError, KeyError):
            return None
        names = (name for name, _ in self._printed.where)
        return Stages(parts[-1], tuple(zip(names, parts, strict=False))) if parts else None

    def _tree(self, node: Any) -> Expr:
        if isinstance(node, str):
            return (
                algebra.number(Fraction(node))
                if re.match(r"[-\d]", node)
                else self._masks[re.sub(r"\{?(\d+)\}?", r"{\1}", node)]
            )
        kind, parts = node[0], [self._tree(part) for part in node[1:]]
        if kind in ("Add", "Mul"):
            return algebra.add(parts) if kind == "Add" else algebra.mul(parts)
        return algebra.power(*parts) if kind == "Pow" else Call(kind.lower(), tuple(parts))


def _same(first: Expr, second: Expr) -> bool:
    names = sorted(free_names(first) | free_names(second))
    point = {name: Fraction(17 + 6 * n * n + n, 23 + n) for n, name in enumerate(names)}

    def other(node: Expr) -> Fraction:
        return Fraction(len(repr(node)) + sum(map(ord, repr(node))), 1009)

    return agree(evaluate(first, point, other), evaluate(second, point, other), 1e-12)
