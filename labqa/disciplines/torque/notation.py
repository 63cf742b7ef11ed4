"""The symbols and the equations with which a torque transducer's budget is printed."""

from labqa.core.method import Notation
from labqa.core.results import Evaluation
from labqa.disciplines.torque.job import TorqueJob
from labqa.documents import Phrase, Text
from labqa.text import joined
from labqa.text.symbols import symbol

# The certificate's fitted curves call the signal X, so the mean of the readings needs a symbol of its own.
_SYMBOLS = {"X": "X_m", "δfa": "δf_a", "signal": "X", "error": "E"}


def notation(job: TorqueJob, evaluation: Evaluation, name: str) -> Notation:
    result = next(result for each, result, _ in evaluation.every_result() if each == name)
    terms = [symbol(_SYMBOLS.get(line.name, line.name)) for line in result.contributions if line.name != "δT"]
    # δb′ is no name of the expression language, so this equation is put together from its symbols.
    torque = symbol("T")
    equations: list[Text] = [
        (symbol("X"), " = (", joined(terms, " + "), ")·", torque, "/(", torque, " + ", symbol("δT"), ")")
    ]
    meanings: dict[str, Text] = {
        "δT": Phrase("correction of the torque"),
        "T": Phrase("Nominal torque"),
        "signal": Phrase("Signal at the nominal torque"),
    }
    if name == "error":
        equations.append("error = signal - T")
    elif name != "signal":
        equations.append(f"{name} = signal/T")
    return Notation({name: "s", **_SYMBOLS}, equations, meanings)
