"""Sojourn works when installed from a wheel or a git URL, away from its checkout.

Nothing here uses the network: dependencies come from the environment that runs the tests.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
NOT_SHIPPED = {"benchmarks", "docs", "examples", "tests"}
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
# A git hook's variables would point git at the real repository, and PYTHONPATH at the checkout.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("GIT_", "PYTHON"))
}

pytestmark = pytest.mark.skipif(
    not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs a git checkout"
)


def run(*command, cwd, status=0):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT, capture_output=True, encoding="utf-8", timeout=120
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def pip(*arguments, cwd):
    run(sys.executable, "-m", "pip", "--disable-pip-version-check", *arguments, cwd=cwd)


def tracked_files():
    names = run("git", "ls-files", "-z", cwd=ROOT).split("\0")
    return [Path(name) for name in names if (ROOT / name).is_file()]


def shipped_files():
    """What is in a folder of the package, and the code at its root."""
    return [
        path
        for path in tracked_files()
        if path.parts[0] not in NOT_SHIPPED
        and not path.parts[0].startswith(".")
        and (len(path.parts) > 1 or path.suffix in (".py", ".typed"))
    ]


def wheel_of(source):
    pip("wheel", *OFFLINE, "--wheel-dir", "wheels", source, cwd=source.parent)
    (wheel,) = (source.parent / "wheels").glob("*.whl")
    return wheel


def git_url_of(source):
    settings = ["user.name=Test", "user.email=test@example.org", "commit.gpgsign=false"]
    git = ["git", *(word for setting in settings for word in ("-c", setting))]
    for step in (["init"], ["add", "--force", "."], ["commit", "--no-verify", "-m", "Copy"]):
        run(*git, *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture(scope="module", params=[wheel_of, git_url_of], ids=["wheel", "git"])
def installed(request, tmp_path_factory):
    """The folder of a new virtual environment into which Sojourn is installed."""
    folder = tmp_path_factory.mktemp("install").resolve()
    source, home = folder / "checkout", folder / "venv"
    for path in tracked_files():
        (source / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, source / path)

    venv.create(home, symlinks=True)
    # A folder named in a .pth file is searched, but its own .pth files are not run. So the
    # dependencies are seen, and the hook of an editable Sojourn is not.
    (site,) = home.glob("lib/python*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib") + "\n")
    install = ["install", *OFFLINE, "--ignore-installed", "--disable-pip-version-check"]
    run(home / "bin/python", "-m", "pip", *install, request.param(source), cwd=folder)
    shutil.rmtree(source)
    return home


def test_the_package_list_is_complete():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {".".join(["sojourn", *path.parent.parts]) for path in shipped_files()}
    assert sorted(project["tool"]["setuptools"]["packages"]) == sorted(folders)


def test_an_install_holds_every_file_but_the_reports(installed):
    (package,) = installed.glob("lib/python*/site-packages/sojourn")
    needed = [
        path for path in shipped_files() if path.suffix == ".py" or path.parts[0] != "generated"
    ]
    assert [path for path in needed if not (package / path).is_file()] == []


def test_an_install_runs_the_four_commands_on_a_bundled_paper(installed, tmp_path):
    def sojourn(*arguments, status=0):
        return run(installed / "bin/sojourn", *arguments, cwd=tmp_path, status=status)

    derived = json.loads(sojourn("derive", "el_said", "-m", "availability", "--json"))
    assert derived["measures"]["availability"]["value"] == pytest.approx(0.664944, abs=1e-6)

    verified = json.loads(sojourn("verify", "el_said", "--json", status=1))
    assert {"holds", "differs"} <= {claim["verdict"] for claim in verified["claims"]}

    sojourn("generate", "el_said", "-o", "made.py")
    script = "import made; print(float(made.availability()))"
    value = run(installed / "bin/python", "-c", script, cwd=tmp_path)
    assert float(value) == pytest.approx(0.664944, abs=1e-6)

    sojourn("report", "el_said", "-o", "report.tex")
    assert r"\end{document}" in (tmp_path / "report.tex").read_text(encoding="utf-8")


def test_an_installed_generated_module_works_without_sympy(installed, tmp_path):
    script = """
import json, sys
from sojourn.generated import el_said
print(json.dumps([el_said.__file__, float(el_said.availability()), "sympy" in sys.modules]))
"""
    file, value, has_sympy = json.loads(run(installed / "bin/python", "-c", script, cwd=tmp_path))
    assert Path(file).is_relative_to(installed)
    assert value == pytest.approx(0.664944, abs=1e-6)
    assert not has_sympy
