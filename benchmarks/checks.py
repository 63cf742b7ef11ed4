"""A control chart of 100,000 values against one of 10,000: from the CSV file to the PDF, with the EWMA."""

import random
import tempfile
import time
from functools import partial
from pathlib import Path

from timing import best_of, report

from labqa import quality

SIZES = (10_000, 100_000)


def write_values(folder: Path, size: int) -> Path:
    """The second half lies 1σ higher, so that the signals grow with the values."""
    noise, path = random.Random(1), folder / f"{size}.csv"
    values = (f"{noise.gauss(50 + 2 * (point > size / 2), 2):.4f}" for point in range(size))
    path.write_text("\n".join(["value [mm]", *values]), encoding="utf-8")
    return path


def chart_with_report(path: Path) -> bytes:
    return quality.chart(path, baseline=100, ewma=0.2).pdf()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        charts = [partial(chart_with_report, write_values(Path(folder), size)) for size in SIZES]
        # In turn, so that a slow spell of the machine does not fall on one size alone.
        rounds = [[best_of(chart, 2, time.process_time) for chart in charts] for _ in range(4)]
    small, large = map(min, zip(*rounds, strict=True))
    report(
        "A control chart with its report, in processor time",
        [("10,000 values", f"{small:.2f} s"), ("100,000 values", f"{large:.2f} s, {large / small:.1f} times as long")],
    )
