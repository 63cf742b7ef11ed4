"""How long a short command takes, against importing the libraries that it cannot do without.

python benchmarks/start_up.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import report

LABQA = [sys.executable, "-m", "labqa"]
BASELINE = [sys.executable, "-c", "import sqlalchemy.orm, typer"]
COMMANDS = ("item list", "item list --json", "calibration list", "audit due")
ROUNDS = 15


def seconds(command: list[str], folder: Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run([*LABQA, "demo", folder], check=True, capture_output=True)
        commands = [BASELINE, *([*LABQA, *words.split()] for words in COMMANDS)]
        # In turns, so that a slow spell of the machine meets them all.
        rounds = [[seconds(command, folder) for command in commands] for _ in range(ROUNDS)]
    baseline, *times = map(min, zip(*rounds, strict=True))
    report(
        f"In the demo's lab, against {baseline:.2f} s for importing SQLAlchemy and Typer",
        [
            (f"labqa {words}", f"{each:.2f} s, {each / baseline:.2f} times")
            for words, each in zip(COMMANDS, times, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
