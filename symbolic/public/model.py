"""A model, and the ways to get one."""

import os
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..arithmetic.budget import DEFAULT_TERMS
from ..errors import SojournError, did_you_mean, listed, located
from ..model import equations, storm_file
from ..model.description import describe
from ..model.entries import Entry, Origin
from ..model.system import System, build, warn_of_slips
from ..model.toml_file import read_toml
from ..notation.tree import Expr, Name, Stages, free_names
from ..progress import doing
from ..sizes.samples import free_sizes
from ..sizes.written import read_general
from ..solve.derivation import Derived, derive
from ..solve.leading import leading_term, read_orders
from ..solve.working import working
from ..verify.findings import Finding
from .formula import Formula
from .general import GeneralFormula
from .notebook import Findings, model_markdown


class Model:
    """States, the transitions between them, and the measures of interest.

    The arguments are the keys of a model file. `transitions` may also be a list of
    `(source, target, rate)` or a dictionary `{(source, target): rate}`, and any maths may be a
    number or a SymPy expression.
    """

    def __init__(self, transitions: Any = None, *, initial: Any, up: Any, **keys: Any) -> None:
        data = {"initial": initial, "up": up, **keys}
        if transitions is not None:
            data["transitions"] = transitions
        self._system = _built(Entry(data, (), Origin("Model")))

    @classmethod
    def _of(cls, system: System) -> "Model":
        model = cls.__new__(cls)
        model._system = system
        return model

    @property
    def title(self) -> str:
        return self._system.description.title

    @property
    def states(self) -> tuple[str, ...]:
        """The states, in the order of the generator's rows."""
        return self._system.states

    @property
    def initial(self) -> str:
        return self.states[self._system.initial]

    @property
    def up(self) -> tuple[str, ...]:
        return tuple(self.states[state] for state in sorted(self._system.up))

    @property
    def parameters(self) -> tuple[str, ...]:
        return self._system.parameters

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the model's own measures."""
        return tuple(self._system.description.measures)

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self._system.description.variants)

    def variant(self, name: str) -> "Model":
        """The model with the settings of one of its variants."""
        return self._of(self._system.changed({}, name))

    def set(self, settings: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """The model with parameters or sizes replaced: `model.set(mu_2="mu_1", lambda_=0)`."""
        entry = Entry({**(settings or {}), **more}, (), Origin("set"))
        return self._of(self._system.changed(entry.named()))

    def derive(
        self,
        measure: str,
        form: str = "auto",
        engine: str = "flint",
        *,
        budget: int = DEFAULT_TERMS,
        small: str | Sequence[str] = (),
        free: str | Sequence[str] = (),
    ) -> Formula:
        """The formula of a measure.

        `form` is `"expanded"` for one fraction in lowest terms, `"staged"` for a list of steps, or
        `"auto"` for the first where it is small. `budget` is the most terms to expand to.

        With `small`, it is only the leading term as those parameters become small together. For one
        that becomes large, write `"1/MTTF"`.

        `free` names sizes that stay names, for a formula that holds for all their values.
        """
        entry = Entry(measure, (), Origin(f'measure "{measure}"'))
        if sizes := free_sizes(self._system, free):
            if small:
                raise SojournError("a leading term is for a fixed size: give `small` or `free`")
            with located(entry.place), doing(f"deriving {measure}"):
                return GeneralFormula(
                    self._system, str(measure), read_general(self._system, entry), sizes
                )
        resolved = self._system.read_measure(entry)
        with located(entry.place), doing(f"deriving {measure}"):
            if small:
                names = Entry(small, (), Origin("small")).items()
                orders = read_orders(self._system, names, free_names(resolved))
                whole = derive(self._system, resolved, "expanded", engine, budget)
                found = leading_term(whole.stages, orders)
                derived = Derived(Stages(found.term), "expanded", error=found.error)
                return Formula(self._system, str(measure), found.term, derived)
            derived = derive(self._system, resolved, form, engine, budget)
        return Formula(self._system, str(measure), resolved, derived)

    def working(self) -> dict[str, Formula]:
        """The transition probabilities `p[i, j]` and `p[i, j] via k`, the mean sojourn times
        `mu[i]`, and the mean times `m[i]` to the next regeneration where those are longer.
        """
        formulas = {}
        for item, measure in working(self._system):
            name = item.name(self._system)
            formulas[name] = Formula(self._system, name, measure, derive(self._system, measure))
        return formulas

    def generator(self) -> Any:
        """The generator Q as a SymPy matrix: `Q[i, j]` is the rate from state i to state j."""
        import sympy

        size = len(self.states)
        entries = {
            arc: self._sympy(rate) for arc, rate in equations.generator(self._system).items()
        }
        return sympy.SparseMatrix(size, size, entries).as_immutable()

    def balance_equations(self) -> list[Any]:
        """SymPy equations in symbols `P(state)`: outflow = inflow for each state, then ΣP = 1."""
        import sympy

        unknowns: list[Expr] = [Name(f"P({state})") for state in self.states]
        sides = [map(self._sympy, pair) for pair in equations.balance(self._system, unknowns)]
        whole = sympy.Eq(sympy.Add(*map(self._sympy, unknowns)), 1)
        return [*(sympy.Eq(*pair, evaluate=False) for pair in sides), whole]

    def _sympy(self, expr: Expr) -> Any:
        from ..notation.sympy_bridge import to_sympy

        return to_sympy(expr, self._system.description.root.origin.symbols)

    def _repr_markdown_(self) -> str:
        return model_markdown(self._system)

    def __repr__(self) -> str:
        return f"<Model {self.title or self._system.description.name}: {len(self.states):,} states>"


def _built(root: Entry) -> System:
    system = build(describe(root), {})
    warn_of_slips(system)
    return system


def bundled() -> dict[str, Path]:
    """The model files that come with Sojourn, by name."""
    folder = Path(str(files(__name__.partition(".")[0]))) / "derivations"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load(
    source: str | os.PathLike[str],
    *,
    constants: Mapping[str, Any] | None = None,
    free: Sequence[str] = (),
    up: str | None = None,
) -> Model:
    """Read a model file, given its path or the name of a bundled paper.

    For a PRISM or JANI file, `constants` gives values, `free` names the constants that stay
    symbolic, and `up` is the label of the up states, or a condition on the variables.
    """
    path, papers = Path(source), bundled()
    if not path.is_file() and str(source) in papers:
        path = papers[str(source)]
    elif not path.exists():
        nearby = [str(path.with_name(other.name)) for other in path.parent.glob("*.toml")]
        hint = did_you_mean(str(source), [*papers, *nearby])
        hint = hint or f" The bundled papers are {listed(papers)}."
        raise SojournError(f'there is no model file or bundled paper "{source}".{hint}')
    with doing(f"reading {path.name}"):
        if path.suffix.lower() in storm_file.SUFFIXES:
            given = Entry(constants or {}, (), Origin("constant")).table()
            names = [free] if isinstance(free, str) else list(free)
            return Model._of(_built(storm_file.read_storm_file(path, given, names, up)))
        if constants or free or up is not None:
            raise SojournError("only a PRISM or JANI file takes constants, free constants or --up")
        return Model._of(_built(read_toml(path)))


def verify(
    model: Model, *, second_reader: bool = True, free: str | Sequence[str] = ()
) -> list[Finding]:
    """Check each claim that the model file makes under `[[printed]]`.

    With `second_reader`, latex2sympy2 re-reads each formula that differs, if it is installed.
    Formulas and equations are checked for every value of the sizes in `free`.
    """
    from ..verify.referee import check_claims

    sizes = free_sizes(model._system, free)
    return Findings(check_claims(model._system, second_reader=second_reader, free=sizes))
