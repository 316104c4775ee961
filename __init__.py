"""Closed-form reliability formulas from a state-transition table."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .codegen.outputs import generate, report
    from .symbolic.errors import SojournError, SojournWarning
    from .symbolic.public.formula import Formula
    from .symbolic.public.model import Model, load, verify
    from .symbolic.public.studies import optimize, sensitivity, simulate, sweep
    from .symbolic.verify.findings import Finding, Verdict

__version__ = "0.1.0"
__all__ = [
    "Finding",
    "Formula",
    "Model",
    "SojournError",
    "SojournWarning",
    "Verdict",
    "generate",
    "load",
    "optimize",
    "report",
    "sensitivity",
    "simulate",
    "sweep",
    "verify",
]

# Each name is imported when first used, so that `sojourn.generated` loads no symbolic engine.
_HOMES = {
    ".codegen.outputs": ("generate", "report"),
    ".symbolic.errors": ("SojournError", "SojournWarning"),
    ".symbolic.public.formula": ("Formula",),
    ".symbolic.public.model": ("Model", "load", "verify"),
    ".symbolic.public.studies": ("optimize", "sensitivity", "simulate", "sweep"),
    ".symbolic.verify.findings": ("Finding", "Verdict"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
