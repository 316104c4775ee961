"""`python -m sojourn` is the `sojourn` command."""

from .cli.main import main

raise SystemExit(main())
