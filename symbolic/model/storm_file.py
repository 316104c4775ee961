"""PRISM and JANI files, read through stormpy. It is under the GPL, and only this file imports
it.
"""

import ctypes
import json
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import Place, SojournError, SojournWarning, did_you_mean, listed, located
from ..notation import algebra
from ..notation.names import FUNCTIONS, KEYWORDS, NAME, SELECTORS
from ..notation.reader import read_formula
from ..notation.tree import ZERO, Expr, Name, Select, Selection, StateName, substitute
from .entries import Entry, Origin
from .files import read_text
from .quantities import BUILT_IN

SUFFIXES = (".prism", ".sm", ".pm", ".jani")
_TAKEN = {"s", "t", "e", "inf", *BUILT_IN, *FUNCTIONS, *SELECTORS, *KEYWORDS}
_CONSTANT = re.compile(
    r"//[^\n]*|\b(const\s+(?:(\w+)\s+)?|rate\s+)(\w+)\s*(?:=((?://[^\n]*|[^;])*))?;"
)


def read_storm_file(
    path: Path, constants: Mapping[str, Entry], free: Collection[str], up: str | None
) -> Entry:
    """The keys of a model file. Its states are numbered, and its labels are sets of them."""
    try:
        import stormpy
    except ImportError:
        cause = f'reading "{path}" needs stormpy. Install it with: pip install "sojourn[prism]"'
        raise SojournError(cause) from None
    text = read_text(path)
    with located(Place(str(path))), _quietly(path), tempfile.TemporaryDirectory() as folder:
        source = _Source(stormpy, text, Path(folder, path.name))
        values = source.checked(constants, free)
        defaults = source.values(values, free)
        program = source.parsed(values, free)
        data = _explore(stormpy, program, up, {name: _renamed(name) for name in free})
    data["parameters"] = {_renamed(name): value for name, value in defaults.items()}
    return Entry(data, (), Origin(str(path)))


@contextmanager
def _quietly(path: Path) -> Iterator[None]:
    """Storm's C++ side writes to standard output, where it would spoil the results."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    except SojournError:
        raise
    except Exception as error:  # Its bindings raise many classes.
        cause = " ".join(str(error).split())[:400]
        line = re.search(r"(?:error at|line) (\d+)", cause)
        raise SojournError(
            f"Storm cannot use this: {cause}", Place(str(path), int(line[1]) if line else None)
        ) from None
    finally:
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


class _Source:
    """Storm puts in a constant's value as it parses, so the text itself is changed first."""

    def __init__(self, stormpy: Any, text: str, copy: Path) -> None:
        self._stormpy, self._text, self._copy = stormpy, text, copy
        self._jani = copy.suffix.lower() == ".jani"
        if self._jani:
            declared = (
                (c["name"], c["type"], "value" in c) for c in json.loads(text).get("constants", [])
            )
        else:
            declared = (
                (m[3], m[2] or ("int" if "const" in m[1] else "double"), bool(m[4]))
                for m in _CONSTANT.finditer(text)
                if m[3]
            )
        self._declared = {
            name: (kind in ("double", "real"), given) for name, kind, given in declared
        }

    def checked(self, constants: Mapping[str, Entry], free: Collection[str]) -> dict[str, str]:
        for name in (name for name in (*constants, *free) if name not in self._declared):
            raise SojournError(
                f'there is no constant "{name}".{did_you_mean(name, self._declared)}'
            )
        for name in (name for name in free if not self._declared[name][0]):
            raise SojournError(f'"{name}" is not a real constant, so it cannot stay free')
        unset = [
            n
            for n, (_, given) in self._declared.items()
            if not (given or n in constants or n in free)
        ]
        if unset:
            raise SojournError(
                f"no value is given for {listed(unset)}. Use --set {unset[0]}=…, or "
                "--free for a rate"
            )
        values = {}
        for name, entry in constants.items():
            truth = str(entry.value).strip().lower()
            value = (
                None
                if truth in ("true", "false")
                else algebra.constant(algebra.instantiate(entry.maths(), {}))
            )
            if value is None and truth not in ("true", "false"):
                entry.fail(f'the constant "{name}" takes a number, or true or false')
            values[name] = truth if value is None else str(value)
        return values

    def parsed(self, values: Mapping[str, str], free: Collection[str]) -> Any:
        stormpy, undefined = self._stormpy, {*values, *free}
        if self._jani:
            document = json.loads(self._text)
            for constant in (c for c in document.get("constants", []) if c["name"] in undefined):
                constant.pop("value", None)
            document["properties"] = []
            self._copy.write_text(json.dumps(document), encoding="utf-8")
            program = stormpy.parse_jani_model(str(self._copy))[0]
        else:

            def bare(found: re.Match[str]) -> str:
                return (
                    f"{found[1]}{found[3]};" + "\n" * found[0].count("\n")
                    if found[3] in undefined
                    else found[0]
                )

            self._copy.write_text(_CONSTANT.sub(bare, self._text), encoding="utf-8")
            program = stormpy.parse_prism_program(
                str(self._copy), prism_compatibility=True, simplify=False
            )
        given = ",".join(f"{name}={value}" for name, value in values.items() if name not in free)
        return stormpy.instantiate_constants(program, given)[0] if given else program

    def values(self, values: Mapping[str, str], free: Collection[str]) -> dict[str, str]:
        """What the file or a setting gives each free constant: its default."""
        defaults = {name: values[name] for name in free if name in values}
        wanted = [name for name in free if name not in values and self._declared[name][1]]
        if self._jani:
            given = (
                {c["name"]: c.get("value") for c in json.loads(self._text)["constants"]}
                if wanted
                else {}
            )
            texts = {name: _jani_text(value) for name, value in given.items() if value is not None}
        else:
            texts = {
                m[3]: re.sub(r"//.*", "", m[4]) for m in _CONSTANT.finditer(self._text) if m[4]
            }
        known: dict[str, Expr] = {}
        for _ in range(3 * bool(wanted)):
            for name, text in {**texts, **values}.items():
                with suppress(SojournError):
                    known[name] = algebra.instantiate(
                        read_formula(re.sub(r"pow\((.*),(.*)\)", r"(\1)^(\2)", text).strip()), known
                    )
        numbers = {name: algebra.constant(known.get(name, Name(name))) for name in wanted}
        return defaults | {name: str(value) for name, value in numbers.items() if value is not None}


def _jani_text(value: Any) -> str:
    if not isinstance(value, dict):
        return str(value)
    operator = {"pow": "^"}.get(value.get("op", ""), value.get("op"))
    return f"({_jani_text(value.get('left'))}){operator}({_jani_text(value.get('right'))})"


def _renamed(name: str) -> str:
    """A name that is reserved here, or is not one here, gets another."""
    if NAME.fullmatch(name) and name not in _TAKEN:
        return name
    other = "_".join(["", *re.findall(r"[A-Za-z0-9]+", name), "value"])
    other = other[1:] if other[1].isalpha() else f"x{other}"
    warnings.warn(
        f'"{name}" cannot be a name here, and is called "{other}"', SojournWarning, stacklevel=2
    )
    return other


def _explore(
    stormpy: Any, program: Any, up: str | None, names: Mapping[str, str]
) -> dict[str, Any]:
    if not str(program.model_type).upper().endswith("CTMC"):
        raise SojournError("this is not a continuous-time Markov chain (ctmc)")
    question = []
    if up is not None and not re.fullmatch(r"!?\s*\"?\w+\"?", up):
        question = [p.get_raw_formula() for p in stormpy.parse_properties(f"LRA=? [{up}]", program)]
    options = stormpy.BuilderOptions(question) if question else stormpy.BuilderOptions()
    options.set_build_all_labels()
    options.set_build_all_reward_models()
    model = stormpy.build_model[stormpy.RationalFunction if names else stormpy.Rational](
        program, options=options
    )
    limits.STATES.check(model.nr_states)
    if len(model.initial_states) != 1:
        raise SojournError(f"it has {len(model.initial_states)} initial states, and needs one")
    renaming = {old: Name(new) for old, new in names.items()}
    trees: dict[str, Expr] = {}

    def tree(number: Any) -> Expr:
        if (text := str(number)) not in trees:
            # Storm writes a rational function as (N)/(D), with no brackets around a lone term.
            safe = re.sub(r"[A-Za-z_]\w*", lambda name: names.get(name[0], name[0]), text)
            trees[text] = algebra.instantiate(substitute(read_formula(safe), renaming), {})
        return trees[text]

    matrix = model.transition_matrix
    rows = [
        [(entry.column, entry.value) for entry in matrix.get_row(i)] for i in range(model.nr_states)
    ]
    stuck = (
        set(model.labeling.get_states("deadlock"))
        if "deadlock" in model.labeling.get_labels()
        else set()
    )
    sets = {
        label: list(model.labeling.get_states(label))
        for label in sorted(model.labeling.get_labels())
        if NAME.fullmatch(label)
    }
    if question:
        truths = stormpy.model_checking(model, question[0].subformula)
        chosen = [state for state in range(model.nr_states) if truths[state]]
    else:
        chosen = _labelled(up, sets, model.nr_states)
    return {
        "initial": model.initial_states[0],
        "up": chosen,
        "transitions": [
            (i, j, ZERO if i in stuck else tree(rate))
            for i, row in enumerate(rows)
            for j, rate in row
        ],
        "sets": sets,
        "measures": {
            _renamed(name or "reward"): _reward(rewards, rows, tree)
            for name, rewards in sorted(model.reward_models.items())
        },
    }


def _labelled(up: str | None, sets: Mapping[str, list[int]], size: int) -> list[int]:
    label = "up" if up is None else up.strip('!" ')
    if label not in sets:
        if up is None:
            return list(range(size))
        raise SojournError(f'there is no label "{label}". The labels are {listed(sets, 30)}')
    return sorted(set(range(size)) - set(sets[label])) if up and "!" in up else sets[label]


def _reward(rewards: Any, rows: list[list[tuple[int, Any]]], tree: Any) -> Expr:
    """Storm keeps a state's transition rewards as their mean, so that is earned at its exit
    rate.
    """
    earners: dict[Expr, list[Selection]] = {}
    for state, row in enumerate(rows):
        rates = [rewards.get_state_reward(state)] if rewards.has_state_rewards else []
        if rewards.has_state_action_rewards and row:
            exits = [rate for _, rate in row]
            rates.append(rewards.get_state_action_reward(state) * sum(exits[1:], exits[0]))
        if (weight := algebra.add(map(tree, rates))) != ZERO:
            earners.setdefault(weight, []).append(Selection(StateName(str(state))))
    return algebra.add(
        algebra.mul([w, Select("probability", tuple(s))]) for w, s in earners.items()
    )
