"""The symbols and the equations with which a thread gauge's budget is printed."""

from labqa.core.method import Notation
from labqa.core.results import Evaluation
from labqa.disciplines.thread.details import ThreadGaugeDetails
from labqa.disciplines.thread.formulas import RESULT
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.shape import kind_of
from labqa.disciplines.thread.wording import PROBE_DIAMETERS, pitch_name
from labqa.documents import Phrase, Text

# The subscripts are letters, which the legend explains, so that they serve in any language.
_SYMBOLS = {
    "dD": "d_D",
    "D_set": "D_S",
    "α_set": "α_S",
    "t_set": "t_S",
    "α_gauge": "α_G",
    "t_gauge": "t_G",
    "E_gauge": "E_G",
    "ν_gauge": "ν_G",
    "E_probe": "E_P",
    "ν_probe": "ν_P",
    "α_scale": "α_M",
    "t_scale": "t_M",
    "δ_scale": "δl_M",
    "δ_scale_set": "δl_M,S",
    "δ_repeat": "δl_r",
    "berndt": "d_B",
}
_INTERMEDIATES = {
    "m": Phrase("Distance of the probe centres"),
    "h": Phrase("Half the thread angle"),
    "q": Phrase("Auxiliary quantity"),
    "R": Phrase("Auxiliary quantity"),
    "θ": Phrase("Angle about the axis from the probe's centre to its contact, found by iteration"),
    "berndt": Phrase("Pitch diameter by Berndt's equations, before the corrections"),
    "w_0": Phrase("Flattening under the probing force"),
    "t_0": Phrase("Reference temperature, 20 °C"),
}
_OF_A_RING = {"C": Phrase("Stylus constant"), "D_set": Phrase("diameter of the setting ring")}
_OF_THE_SCALE = {
    "δ_scale": Phrase("correction of the length in the thread"),
    "δ_scale_set": Phrase("correction of the length in the setting ring"),
}


def notation(job: ThreadGaugeJob, evaluation: Evaluation, name: str) -> Notation:
    details = ThreadGaugeDetails.model_validate(evaluation.details)
    kind = kind_of(details.gauge)
    # A place that was measured only once has no δ_repeat, so the model has the inputs of all places.
    inputs = {line.name for _, result, _ in evaluation.every_result() for line in result.contributions}
    meanings: dict[str, Text] = {"P": pitch_name(details.starts), "dD": PROBE_DIAMETERS[kind]}
    meanings |= {key: meaning for key, meaning in _OF_THE_SCALE.items() if key in inputs}
    meanings |= {"δ_repeat": Phrase("Scatter of the repeated readings")} if "δ_repeat" in inputs else {}
    meanings |= {**(_OF_A_RING if kind == "ring" else {}), **_INTERMEDIATES}
    symbols = {**_SYMBOLS, RESULT: "D_2" if kind == "ring" else "d_2"}
    return Notation(symbols, [*_centre_distance(kind, inputs), *_pitch_diameter(kind, details.starts)], meanings)


def _centre_distance(kind: str, inputs: set[str]) -> list[str]:
    def on_the_scale(as_read: str, *corrections: str) -> str:
        terms = [as_read, *(name for name in corrections if name in inputs)]
        return (f"({' + '.join(terms)})" if terms[1:] else as_read) + "*(1 + α_scale*(t_scale - t_0))"

    if kind == "plug":
        return [f"m = {on_the_scale('M', 'δ_repeat', 'δ_scale')} - dD"]
    return [
        f"C = D_set*(1 + α_set*(t_set - t_0)) - {on_the_scale('abs(E1 - E2)', 'δ_scale_set')}",
        f"m = {on_the_scale('abs((A1 + A2)/2 - A3)', 'δ_repeat', 'δ_scale')} + C - dD",
    ]


def _pitch_diameter(kind: str, starts: int) -> list[str]:
    """The equations of `formulas.model_equations`, with the sign s and the number of starts written out."""
    plus, minus = "+-" if kind == "plug" else "-+"
    lead = "P" if starts == 1 else f"{starts}*P"
    return [
        "h = (β + γ)/2",
        "q = dD*cos((β - γ)/2)/m",
        "R = sqrt(1 - (sin(θ)/q)**2)",
        f"θ = asin(q*{lead}*cos(β)*cos(γ)*R/(pi*m*cos(h)*(cos(θ) {minus} q*R*sin(h))))",
        f"berndt = m*cos(θ) {minus} m*q*R/sin(h) {plus} (P - 2*{lead}*θ/pi)*cos(β)*cos(γ)/sin(β + γ)",
        "w_0 = cbrt(9*F**2/(8*dD)*((1 - ν_gauge**2)/E_gauge + (1 - ν_probe**2)/E_probe)**2)",
        f"{RESULT} = (berndt {plus} w_0*cbrt(2/sin(h)**5))*(1 - α_gauge*(t_gauge - t_0))",
    ]
