"""How wrong-figures-0001.db.xz was made. It must be run with release 1.0.0, and is never run again."""

import json
import lzma
import tempfile
from pathlib import Path

from labqa import Lab
from tests.trees import random_tree
from tests.weights import SUM, add, certify, external, in_mg, model, with_working_weights

HERE = Path(__file__).parent
TREE_SEED, RELEASED_LEVELS = 100, 3


def fill(lab):
    with_working_weights(lab)
    add(lab, "NEXT", "DRAFT", "FEW", "FEW-USER", "NEAR", "BARE", "BARE-USER")
    certify(lab, SUM)
    certify(lab, model("NEXT", "s + d", {"s": "DUT", "d": in_mg(0.1)}, "2026-03-03"))
    lab.calibrate(model("DRAFT", "a - b", {"a": "WA", "b": "WB"}))

    few = {"value": "100.000", "unit": "g", "expanded_uncertainty": "0.029", "k": 2.87, "coverage_probability": 0.9545}
    certify(lab, external("FEW", {"m": few}))
    certify(lab, model("FEW-USER", "s + d", {"s": "FEW", "d": in_mg(0, 1)}))

    three_readings = {"d": {"readings": [1.0, 1.3, 1.6], "unit": "g"}}
    certify(lab, model("NEAR", "d", three_readings, limits={"m": {"upper": 2}}))

    bare_name = {"value": 0, "unit": "mg", "distribution": "rectangular", "half_width": "1e-6*abs(ref)"}
    certify(lab, model("BARE", "ref + d", {"ref": "REF", "d": bare_name}))
    certify(lab, model("BARE-USER", "s + d", {"s": "BARE", "d": in_mg(0)}, "2026-03-03"))

    for level, nodes in enumerate(random_tree(TREE_SEED, levels=5)[:RELEASED_LEVELS]):
        for number, node in enumerate(nodes):
            add(lab, node.job["item"])
            sampled = {"evaluation": "monte-carlo", "trials": 100_000, "seed": 1} if (level, number) == (1, 0) else {}
            certify(lab, node.job | sampled)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "lab.db"
        with Lab.create(
            file, name="Sample Lab", address="1 Sample Street, Sampletown", user="Sample Technician"
        ) as lab:
            fill(lab)
            (HERE / "wrong-figures-0001.json").write_text(json.dumps({"head": lab.audit.verify().head}) + "\n")
        (HERE / "wrong-figures-0001.db.xz").write_bytes(lzma.compress(file.read_bytes()))
