"""The entry point: runs a command, and turns what goes wrong into a message and an exit status."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..symbolic.errors import SojournError, SojournWarning
from .arguments import parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("once", SojournWarning)
            warnings.showwarning = lambda message, *_: _complain(f"warning: {message}")
            command = import_module(f".commands.{arguments.command}", __package__)
            status: int = command.run(arguments)
        sys.stdout.flush()
    except SojournError as error:
        _complain(str(error) if error.place and error.place.line else f"sojourn: {error}")
        return 2
    except KeyboardInterrupt:
        _complain("sojourn: stopped")
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would try to flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _complain(message: str) -> None:
    print("".join(c if c.isprintable() else repr(c)[1:-1] for c in message), file=sys.stderr)
