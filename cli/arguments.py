"""The command line's grammar and help. It imports nothing heavy, so that help comes at once."""

import argparse

from .. import __version__


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="sojourn",
        description="Closed-form reliability formulas from a state-transition table.",
        epilog="example:\n  sojourn derive el_said -m availability\n\nexit status:\n"
        "  0 on success, 1 if a verified claim does not hold, 2 for input that cannot be used",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    root.add_argument("--version", action="version", version=f"sojourn {__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *examples: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="\n  sojourn ".join(["example:", *examples]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name != "new":
            _model(sub)
        return sub

    new = command(
        "new", "write a commented model to start from", "new rates.csv --up S0,S1 -o pump.toml"
    )
    new.add_argument(
        "files", nargs="*", metavar="FILE", help="a CSV table of rates, if you have one"
    )
    new.add_argument(
        "-o", "--output", metavar="FILE", help="a .toml file (default: standard output)"
    )
    _repeated(new, "--up", metavar="STATES", help="the states in which the system works")

    derive = command(
        "derive",
        "derive the formulas of a model's measures",
        "derive el_said -m mtsf --variant no_maintenance --at eta=1/100",
    )
    _measures(derive)
    _at(derive)
    derive.add_argument(
        "--form",
        choices=["auto", "expanded", "staged"],
        default="auto",
        help="one fraction, a list of steps, or the first where it is small (default)",
    )
    derive.add_argument(
        "--engine", choices=["flint", "sympy"], default="flint", help="what expands the formula"
    )
    _repeated(derive, "--small", metavar="NAME", help="give the leading term as this becomes small")
    derive.add_argument("--wrt", metavar="NAME", help="give the derivative with respect to this")
    derive.add_argument("--numeric", action="store_true", help="put the values into the formula")
    derive.add_argument("--budget", type=positive, metavar="TERMS", help="most terms to expand to")
    derive.add_argument("--working", action="store_true", help="give the p[i, j] and mu[i] too")
    _json(derive)

    verify = command("verify", "check what a paper prints against its model", "verify el_said")
    verify.add_argument("--brief", action="store_true", help="list only what does not hold")
    _json(verify)

    generate = command("generate", "write the formulas as code", "generate el_said -o pump.py")
    _output(generate, "a .py, .c or .prism file")
    generate.add_argument("--numba", action="store_true", help="compile a .py module with Numba")

    report = command("report", "write the formulas and findings", "report el_said -o appendix.tex")
    _output(report, "a .tex, .pdf or .md file")
    report.add_argument("--fragment", action="store_true", help="write a .tex file to \\input")
    report.add_argument("--brief", action="store_true", help="also list what does not hold")

    sweep = command(
        "sweep",
        "compute measures over ranges, or over the rows of a CSV file",
        "sweep el_said -m availability --over lambda=0..1 --over mu=0.3,0.7 -o sweep.png",
    )
    _measures(sweep)
    _over(sweep)
    sweep.add_argument("--rows", metavar="FILE", help="a CSV file with a column for each parameter")
    _at(sweep)
    _repeated(sweep, "-o", "--output", metavar="FILE", help="a .csv, .png, .pdf or .svg file")

    optimize = command(
        "optimize",
        "find the best value of a parameter or a size",
        "optimize mishra_jain_2013 --maximize Av --over N=1..14",
    )
    goal = optimize.add_mutually_exclusive_group(required=True)
    goal.add_argument("--maximize", metavar="MEASURE", help="make this measure greatest")
    goal.add_argument("--minimize", metavar="MEASURE", help="make this measure least")
    _over(optimize)
    _at(optimize)
    _json(optimize)

    sensitivity = command(
        "sensitivity", "rank the parameters by elasticity", "sensitivity el_said -m mtsf"
    )
    _repeated(
        sensitivity, "-m", "--measure", metavar="MEASURE", help="a measure (default: availability)"
    )
    _at(sensitivity)
    _json(sensitivity)

    simulate = command(
        "simulate",
        "estimate measures by simulation, with confidence intervals",
        "simulate kadyan_2013 --variant exponential --set 'g=weibull(2, 0.5)' -m availability",
    )
    _measures(simulate)
    _at(simulate)
    simulate.add_argument("--runs", type=positive, default=1000, help="how many (default: 1000)")
    simulate.add_argument("--horizon", type=float, help="a long run's time (default: 1000 events)")
    simulate.add_argument("--seed", type=whole, default=0, help="default: 0")
    simulate.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    _json(simulate)
    return root


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


def whole(text: str) -> int:
    return positive(str(int(text) + 1)) - 1


def _model(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "model", metavar="MODEL", help="a .toml, .prism or .jani file, or a bundled paper"
    )
    _repeated(sub, "--set", metavar="NAME=EXPR", help="change the model, as in lambda=0 or k=20")
    _repeated(sub, "--variant", metavar="NAME", help="apply a group of settings from the file")
    _repeated(sub, "--free", metavar="NAME", help="keep a size, or a PRISM constant, symbolic")
    sub.add_argument("--up", metavar="LABEL", help="the up states of a PRISM or JANI model")


def _measures(sub: argparse.ArgumentParser) -> None:
    summary = "a measure (default: availability, mtsf and the model's own)"
    _repeated(sub, "-m", "--measure", metavar="MEASURE", help=summary)


def _over(sub: argparse.ArgumentParser) -> None:
    summary = "as in mu=0.1,0.5 or mu=0.1..1 or 'mu=0.1..1 step 0.1' or 'mu=1e-4..1 log'"
    _repeated(sub, "--over", metavar="NAME=RANGE", help=summary)


def _at(sub: argparse.ArgumentParser) -> None:
    _repeated(sub, "--at", metavar="NAME=VALUE", help="evaluate at this value, as in mu=1/3")


def _json(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--json", action="store_true", help="write JSON, for a program to read")


def _output(sub: argparse.ArgumentParser, kinds: str) -> None:
    sub.add_argument(
        "-o", "--output", action="append", required=True, metavar="FILE", help=f"{kinds}; repeats"
    )


def _repeated(sub: argparse.ArgumentParser, *flags: str, metavar: str, help: str) -> None:
    sub.add_argument(*flags, action="append", default=[], metavar=metavar, help=f"{help}; repeats")
