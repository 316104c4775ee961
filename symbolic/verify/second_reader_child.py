"""The process of the second reader: on each line, JSON texts in and trees out."""

import json
import sys
from typing import Any


def _tree(expr: Any) -> Any:
    if expr.is_Symbol or expr.is_Number:
        return str(expr)
    if type(expr).__name__ == "Exp1":
        return ["exp", "1"]
    return [type(expr).__name__, *map(_tree, expr.args)]


def main() -> None:
    from latex2sympy2 import latex2sympy

    for line in sys.stdin:
        try:
            trees = [_tree(latex2sympy(text)) for text in json.loads(line)]
        except Exception:  # It raises the bare class for whatever it cannot read.
            trees = None
        print(json.dumps(trees), flush=True)


if __name__ == "__main__":
    main()
