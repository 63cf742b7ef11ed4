"""The measurement model of a ring or a plug: from the readings to the pitch diameter at 20 °C."""

import math
from collections.abc import Mapping
from functools import partial

from labqa import gum
from labqa.disciplines.thread import geometry
from labqa.disciplines.thread.thread import Thread
from labqa.gum.functions import Operand, absolute

RESULT = "pitch_diameter"
_INTERMEDIATES = ("stylus_constant", "centre_distance", "uncorrected_diameter", "force_correction")
_DEGREE = math.pi / 180


def measurement_model(thread: Thread) -> gum.Model:
    units = dict.fromkeys((RESULT, *_INTERMEDIATES), "mm")
    return gum.Model.from_function(partial(_equations, thread.side, thread.starts), [RESULT], units=units)


def probe_centres(side: int, x: Mapping[str, Operand]) -> dict[str, Operand]:
    """The distance m of the probe centres, and for a ring the stylus constant C on the way there."""
    scale = 1 + x["α_scale"] * (x["t_scale"] - 20)
    read = x["M"] if side > 0 else absolute((x["A1"] + x["A2"]) / 2 - x["A3"])
    length = (read + x.get("δ_repeat", 0.0) + x.get("δ_scale", 0.0)) * scale
    if side > 0:
        return {"centre_distance": length - x["dD"]}
    setting_ring = x["D_set"] * (1 + x["α_set"] * (x["t_set"] - 20))
    constant = setting_ring - (absolute(x["E1"] - x["E2"]) + x.get("δ_scale_set", 0.0)) * scale
    return {"stylus_constant": constant, "centre_distance": length + constant - x["dD"]}


def _equations(side: int, starts: int, x: Mapping[str, Operand]) -> dict[str, Operand]:
    found = probe_centres(side, x)
    flanks = x["β"] * _DEGREE, x["γ"] * _DEGREE
    uncorrected = geometry.pitch_diameter(side, found["centre_distance"], x["dD"], x["P"], starts, flanks)
    compliances = geometry.compliance(x["E_gauge"], x["ν_gauge"]) + geometry.compliance(x["E_probe"], x["ν_probe"])
    correction = side * geometry.flattening(x["F"], x["dD"], compliances, flanks)
    return {
        **found,
        "uncorrected_diameter": uncorrected,
        "force_correction": correction,
        RESULT: (uncorrected + correction) * (1 - x["α_gauge"] * (x["t_gauge"] - 20)),
    }
