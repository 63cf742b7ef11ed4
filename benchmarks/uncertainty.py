"""The uncertainty engine beside Suncal and MetroloPy, on the end gauge of JCGM 100, H.1 with nine inputs.

Both peers are GPL, so they get an environment of their own:

    python -m venv peers && peers/bin/pip install suncal metrolopy
    python benchmarks/uncertainty.py peers/bin/python
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from timing import best_of, report
from uncertainty_peers import EQUATION, INPUTS, PROBABILITY, TRIALS

PEERS = str(Path(__file__).with_name("uncertainty_peers.py"))
LABQA = [sys.executable, "-m", "labqa"]
BARE_TYPER = "import typer\napp = typer.Typer()\n@app.command()\ndef main(name: str): 'Greet.'\napp()"


def write_budget(path: Path, equation: str, inputs: dict[str, dict[str, Any]]) -> str:
    lines = [f'model = ["{equation}"]', 'results = ["l"]', f"coverage_probability = {PROBABILITY}"]
    for name, keys in inputs.items():
        lines += [f"[inputs.{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    path.write_text("\n".join(lines))
    return str(path)


def output_of(*command: str) -> bytes:
    return subprocess.run(command, check=True, capture_output=True).stdout


def in_turns(first: list[str], second: list[str]) -> tuple[float, float]:
    """The best times of two commands, run alternately so that both meet the same load."""
    rounds = [(best_of(lambda: output_of(*first), 1), best_of(lambda: output_of(*second), 1)) for _ in range(7)]
    return min(times[0] for times in rounds), min(times[1] for times in rounds)


def peak_megabytes(*command: str) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def memory(folder: Path, end_gauge: str) -> None:
    many = {f"x{number}": INPUTS["als"] for number in range(200)}
    files = {9: end_gauge, 200: write_budget(folder / "many.toml", "l = " + " + ".join(many), many)}
    peaks = {count: peak_megabytes(*LABQA, "budget", file, "--mc", "10000000") for count, file in files.items()}
    report("Peak memory, ten million trials", [(f"{count} inputs", f"{peak:.0f} MB") for count, peak in peaks.items()])


def commands(peer_python: str, end_gauge: str) -> None:
    ours, suncal = in_turns([*LABQA, "budget", end_gauge], [peer_python, PEERS, "suncal-budget"])
    help_page, bare = in_turns([*LABQA, "--help"], [sys.executable, "-c", BARE_TYPER, "--help"])
    rows = [
        ("labqa budget", f"{ours:.2f} s, {suncal / ours:.1f} times as fast as Suncal's {suncal:.2f} s"),
        ("labqa --help", f"{help_page:.2f} s, {help_page / bare:.2f} times a bare Typer program's {bare:.2f} s"),
    ]
    report("A whole process", rows)


def monte_carlo(peer_python: str, end_gauge: str) -> None:
    from labqa import budgets

    def run() -> float:
        return float(
            budgets.evaluate(end_gauge, mc=TRIALS).result["results"]["l"]["monte_carlo"]["standard_uncertainty"]
        )

    uncertainty, own_times = run(), []
    runs: dict[str, list[dict[str, float]]] = {"MetroloPy": [], "Suncal": []}
    for _ in range(3):  # in turns, so that all meet the same load
        own_times.append(best_of(run))
        for name, found in runs.items():
            found.append(json.loads(output_of(peer_python, PEERS, name.lower())))
    ours = min(own_times)
    rows = [("labqa", f"{1000 * ours:.0f} ms, u = {uncertainty:.1f} nm")]
    for name, found in runs.items():
        peer = min(found, key=lambda each: each["seconds"])
        ratio = peer["seconds"] / ours
        rows.append(
            (name, f"{1000 * peer['seconds']:.0f} ms, u = {peer['u']:.1f} nm; labqa is {ratio:.1f} times as fast")
        )
    report("A million trials, with the symmetric and the shortest interval", rows)


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # compiling at every start would handicap the larger program
    peer_python = str(Path(sys.argv[1]).absolute()) if sys.argv[1:] else sys.executable
    if subprocess.run([peer_python, "-c", "import metrolopy, suncal"], capture_output=True).returncode:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LABQA_DB"] = str(Path(folder) / "none.db")
        end_gauge = write_budget(Path(folder) / "end-gauge.toml", EQUATION, INPUTS)
        memory(Path(folder), end_gauge)
        commands(peer_python, end_gauge)
        monte_carlo(peer_python, end_gauge)


if __name__ == "__main__":
    main()
