"""Ways to derive a measure as one fraction. Each imports its library in its own child process."""

import math
import os
import sys
import tempfile
from fractions import Fraction
from typing import Any

from arithmetic import evaluate
from chains import Chain
from exact import Point
from harness import Trial


def sojourn_expanded(chain: Chain, measure: str, point: Point) -> Trial:
    """From a newly loaded model to the text of the formula in lowest terms."""
    import sojourn

    _clear_caches("sojourn")
    model = sojourn.Model(chain.arcs, initial=chain.initial, up=list(chain.up))
    return lambda: str(model.derive(measure, form="expanded")), lambda text: evaluate(text, point)


def sympy_solve_den(chain: Chain, measure: str, point: Point, method: str, system: str) -> Trial:
    """From a matrix over the integer polynomials to a numerator and a denominator.

    Neither cancelling nor printing is asked of SymPy. For availability, `system` says how the
    balance equations are closed: `"normalised"` replaces one by ΣP = 1, and `"pinned"` gives the
    initial state the weight 1.
    """
    from sympy import ZZ, Symbol
    from sympy.core.cache import clear_cache
    from sympy.polys.matrices import DomainMatrix

    clear_cache()
    ring = ZZ[tuple(map(Symbol, chain.parameters))]
    zero, one = ring.zero, ring.one
    rates = chain.generator(dict(zip(chain.parameters, ring.gens, strict=True)), zero)
    if measure == "mtsf":
        states = list(chain.up)
        rows = [[rates[i][j] for j in states] + [-one] for i in states]
    elif system == "pinned":
        states = chain.states[1:]
        rows = [[rates[i][j] for i in states] + [-rates[chain.initial][j]] for j in states]
    else:
        states = chain.states
        rows = [[rates[i][j] for i in states] + [zero] for j in states[:-1]]
        rows.append([one] * (len(states) + 1))
    augmented = DomainMatrix(rows, (len(rows), len(rows) + 1), ring).to_sparse()
    matrix, right = augmented[:, :-1], augmented[:, -1:]

    def work() -> tuple[Any, Any]:
        column, denominator = matrix.solve_den(right, method=method)
        solution = dict(zip(states, column.to_list_flat(), strict=True))
        if measure == "mtsf":
            return solution[chain.initial], denominator
        if system == "pinned":
            solution[chain.initial] = denominator
            denominator = sum(solution.values(), zero)
        return sum((solution[state] for state in chain.up), zero), denominator

    def value(polynomial: Any) -> Fraction:
        values = [point[name] for name in chain.parameters]
        terms = (int(c) * math.prod(map(pow, values, powers)) for powers, c in polynomial.items())
        return sum(terms, Fraction(0))

    return work, lambda fraction: value(fraction[0]) / value(fraction[1])


def storm(chain: Chain, measure: str, point: Point, solver: str) -> Trial:
    """From a built parametric model to the rational function of the initial state."""
    import stormpy

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    stormpy.numbers.clear_pools()
    number = {state: n for n, state in enumerate(chain.states)}
    lines = ["ctmc", *(f"const double {name};" for name in chain.parameters), "module chain"]
    lines += [f"x : [0..{len(number) - 1}] init 0;"]
    lines += [f"[] x={number[a]} -> {rate} : (x'={number[b]});" for a, b, rate in chain.arcs]
    lines += ["endmodule", f'label "up" = {" | ".join(f"x={number[s]}" for s in chain.up)};']
    with tempfile.NamedTemporaryFile("w", suffix=".prism") as file:
        print(*lines, sep="\n", file=file, flush=True)
        program = stormpy.parse_prism_program(file.name, prism_compatibility=True)
    question = 'LRA=? ["up"]' if measure == "availability" else 'T=? [F !"up"]'
    (formula,) = stormpy.parse_properties(question, program)
    model = stormpy.build_model[stormpy.RationalFunction](program, [formula])
    environment = stormpy.environments.default(model)
    if solver == "elimination":
        environment = stormpy.environments.exact()
        kind = stormpy.environments.EquationSolverType.ELIMINATION
        environment.solver().set_linear_equation_solver_type(kind)

    def work() -> Any:
        result = stormpy.model_checking(
            model, formula, only_initial_states=True, environment=environment
        )
        return result.get_value(model.initial_states[0])

    def value(function: Any) -> Fraction:
        exact = stormpy.RationalFunctionCoefficient
        values = {v: exact(str(point[v.name])) for v in function.gather_variables()}
        return Fraction(str(function.evaluate(values)))

    return work, value


def _clear_caches(package: str) -> None:
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == package:
            for member in vars(module).values():
                if hasattr(member, "cache_clear"):
                    member.cache_clear()
