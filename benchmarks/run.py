"""Time Sojourn beside its peers, and print the results as Markdown."""

import argparse
import os
import platform
import sys
from collections.abc import Callable
from importlib.metadata import version

import expanded
import in_time
import numeric
import reading
import scale
import sizes
from harness import BenchmarkError, Caps

SECTIONS: dict[str, Callable[[Caps], None]] = {
    "expanded": expanded.run,
    "scale": scale.run,
    "numeric": numeric.run,
    "time": in_time.run,
    "sizes": sizes.run,
    "reading": reading.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    known = ", ".join(SECTIONS)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{known} (default: all)")
    parser.add_argument("--seconds", type=float, default=20, help="cap on one run (default: 20)")
    parser.add_argument("--megabytes", type=int, default=12288, help="memory cap (default: 12288)")
    options = parser.parse_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f'there is no section "{name}"; the sections are: {known}')
    if options.seconds <= 0 or options.megabytes <= 0:
        parser.error("the caps must be positive")

    libraries = ", ".join(f"{n} {version(n)}" for n in ("sojourn", "python-flint", "sympy"))
    print(f"Python {platform.python_version()}, {libraries}")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    print(f"Caps: {options.seconds:g} s, {options.megabytes:,} MB")
    for name in options.sections or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        try:
            SECTIONS[name](Caps(options.seconds, options.megabytes))
        except BenchmarkError as error:
            sys.exit(f"{name}: {error}")


if __name__ == "__main__":
    main()
