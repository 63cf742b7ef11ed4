"""Set labqa up in a virtual environment, with nothing but Python 3.11 or later, and run one task there.

    python3 bootstrap.py demo [DIR]      build the sample lab
    python3 bootstrap.py test [OPTIONS]  run the tests; the options go to pytest
    python3 bootstrap.py lint            ruff, mypy and import-linter
    python3 bootstrap.py oldest          run the demo and `validate` on the lowest version of each dependency

The environment is .venv beside this file, or the folder that LABQA_VENV names. `oldest` uses a temporary one.
"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from functools import partial
from itertools import chain
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("LABQA_VENV") or CHECKOUT / ".venv").resolve()
SCRIPTS_FOLDER = "Scripts" if os.name == "nt" else "bin"
SCRIPTS = ENVIRONMENT / SCRIPTS_FOLDER

# Task -> the extras that it needs, and its commands.
TASKS = {
    "demo": ("", [["labqa", "demo"]]),
    "test": ("[test]", [["pytest", "-q", "-n", "auto", "--maxprocesses", "4"]]),
    "lint": ("[test,lint]", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]),
}


def run(program: str, *arguments: str, folder: Path = CHECKOUT, scripts: Path = SCRIPTS) -> None:
    if code := subprocess.call([str(scripts / program), *arguments], cwd=folder):
        sys.exit(code)


def declared_requirements() -> tuple[list[str], dict[str, list[str]]]:
    """What labqa always needs, and what each extra for users adds."""
    import tomllib  # here, so that a Python before 3.11 gets the usage text

    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    return project["dependencies"], {name: extras[name] for name in extras if name not in ("test", "lint")}


def package_name(spelling: str) -> str:
    return re.sub(r"[-_.]+", "-", spelling).lower()


def lower_bounds(requirements: list[str]) -> dict[str, str]:
    """Package -> its lowest allowed version. For a package that is listed twice, the later entry counts."""
    bounds = {}
    for requirement in requirements:
        found = re.fullmatch(r"([\w.-]+)(?:\[.+\])?>=([\d.]+)(?:,[^;]+)?", requirement.replace(" ", ""))
        if not found:
            sys.exit(f"pyproject.toml: write '{requirement}' as NAME>=VERSION, so that its lowest version is known.")
        bounds[package_name(found[1])] = found[2]
    return bounds


def require_versions(bounds: dict[str, str], scripts: Path) -> None:
    """Stop unless exactly these versions are installed. 1.26 and 1.26.0 are the same version."""
    code = "import importlib.metadata as m\nfor each in m.distributions(): print(each.name, each.version)"
    listing = subprocess.check_output([scripts / "python", "-c", code], text=True)
    installed = {package_name(name): version for name, version in map(str.split, listing.splitlines())}
    wrong = [
        f"{name} is {installed.get(name, 'missing')}, but its lowest declared version is {bound}."
        for name, bound in bounds.items()
        if re.sub(r"(\.0)+$", "", installed.get(name, "")) != re.sub(r"(\.0)+$", "", bound)
    ]
    if wrong:
        sys.exit("\n".join(wrong))
    print("Installed:", ", ".join(f"{name} {installed[name]}" for name in bounds), flush=True)


def oldest() -> None:
    """Install labqa's wheel outside the checkout, from wheels only and at the lower bounds, and run it."""
    required, extras = declared_requirements()
    os.environ["PYTHONWARNINGS"] = "error::FutureWarning"  # it means that old and new versions may give other results
    os.environ.pop("PYTHONPATH", None)  # it could put the checkout or newer packages first
    with tempfile.TemporaryDirectory(prefix="labqa-oldest-") as temporary:
        folder = Path(temporary)
        scripts = folder / "venv" / SCRIPTS_FOLDER
        run_there = partial(run, folder=folder, scripts=scripts)

        def install(target: str, requirements: list[str]) -> None:
            bounds = lower_bounds(requirements)
            pins = [f"{name}=={bound}" for name, bound in bounds.items()]
            run_there("python", "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:", target, *pins)
            require_versions(bounds, scripts)

        print(f"Setting up {scripts.parent} ...", flush=True)
        venv.create(scripts.parent, with_pip=True)
        run_there("python", "-m", "pip", "wheel", "--quiet", "--no-deps", str(CHECKOUT))
        (wheel,) = folder.glob("labqa-*.whl")
        install(str(wheel), required)
        run_there("labqa", "demo")
        run_there("labqa", "validate")
        # The extras come last: labqa must work without them, and they may raise a bound.
        install(f"{wheel}[{','.join(extras)}]", list(chain(required, *extras.values())))
        run_there("python", "-c", "import psycopg, pyhanko.sign.validation")


def main(task: str = "", *arguments: str) -> None:
    if sys.version_info >= (3, 11) and task == "oldest" and not arguments:
        oldest()
        return
    if task not in TASKS or sys.version_info < (3, 11):
        sys.exit(__doc__)
    extras, commands = TASKS[task]
    print(f"Setting up {ENVIRONMENT} ...", flush=True)
    if not SCRIPTS.is_dir():
        venv.create(ENVIRONMENT, with_pip=True)
    run("python", "-m", "pip", "install", "--quiet", "--editable", f".{extras}")
    for command in commands:
        run(*command, *arguments, folder=Path.cwd() if task == "demo" else CHECKOUT)
    if task == "demo":
        activate = SCRIPTS / "activate" if os.name == "nt" else f'source "{SCRIPTS / "activate"}"'
        print(f"\nThese commands need labqa on your PATH. To put it there, first run: {activate}")


if __name__ == "__main__":
    main(*sys.argv[1:])
