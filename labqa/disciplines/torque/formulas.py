"""The formulas of docs/methods/torque-transducer.md, in the order of that page.

They are recalled in the manner of EURAMET cg-14, and have not been compared with that text. Each applies to one
direction. Readings and signals are in the unit of the indicator, and torques are in any one unit. The characteristics
are calculated from the readings as decimals, so the differences of the typed digits are exact.
"""

import math
import statistics
from collections.abc import Iterable, Sequence
from decimal import Decimal

from labqa import gum

COVERAGE_FACTOR = 2.0
CLASSES = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)

REPEATABILITY_DIVISOR = math.sqrt(2)
FIT_DEVIATION_DIVISOR = math.sqrt(6)
RESOLUTION_DIVISOR = math.sqrt(6)  # u² = 2·r²/12, because a signal is the difference of two readings

# The characteristics at one torque


def net_signal(reading: Decimal, starting_zero: Decimal) -> Decimal:
    """Xj = Ij − Ij0: the reading of a rising series, less that series' starting zero."""
    return reading - starting_zero


def mean_signal(signals: Sequence[Decimal]) -> Decimal:
    """X = Σ Xj/n, over the n mounting positions."""
    return statistics.mean(signals)


def reproducibility(signals: Sequence[Decimal]) -> Decimal:
    """b = √(Σ (Xj − X)²/(n − 1))."""
    return statistics.stdev(signals)


def repeatability(first_signal: Decimal, repeated_signal: Decimal) -> Decimal:
    """b′ = |X1′ − X1|, from the two rising series in the first position."""
    return abs(repeated_signal - first_signal)


def zero_return(starting_zeros: Sequence[Decimal], final_zeros: Sequence[Decimal]) -> Decimal:
    """f0 = max |I′j0 − Ij0|: the largest change of the zero over one loading and unloading."""
    return max(abs(final - start) for start, final in zip(starting_zeros, final_zeros, strict=True))


def reversibility(rising: Sequence[Decimal], falling: Sequence[Decimal]) -> Decimal:
    """h = Σ |I′j − Ij|/n, where Ij is the rising and I′j the falling reading in position j."""
    return statistics.mean(abs(down - up) for up, down in zip(rising, falling, strict=True))


# The results. These functions take floats, uncertain numbers and arrays alike.


def signal_at_nominal_torque(signal: float, torque: float, machine_correction: float) -> float:
    """S = X·T/(T + δT). The machine applied T + δT, and over so small a step the signal is proportional to it."""
    return signal * torque / (torque + machine_correction)


def error_of_indication(signal: float, torque: float) -> float:
    """E = S − T, for an indicator that shows torque."""
    return signal - torque


def sensitivity(signal: float, torque: float) -> float:
    """s = S/T."""
    return signal / torque


def fitted_curve(arguments: Sequence[float], values: Sequence[float], degree: int) -> gum.Curve:
    """S = a1·T, or S = a1·T + a2·T² + a3·T³, by least squares with equal weights.

    The curve's residuals are the fit deviations fa. With signals as the arguments, this gives the inverse.
    """
    return gum.fit_curve(arguments, values, degree=degree, through_origin=True)


# The uncertainty


def measurement_model(mean: float, allowances: Iterable[float], torque: float, machine_correction: float) -> float:
    """S = (X + δb′ + δfa + δr + δh + δf0)·T/(T + δT). The allowances δb′ to δf0 have the value 0."""
    return signal_at_nominal_torque(mean + sum(allowances), torque, machine_correction)


def reproducibility_divisor(positions: int) -> float:
    """√n, so that u(X) = b/√n."""
    return math.sqrt(positions)


def standard_uncertainty(characteristic: float, divisor: float) -> float:
    """u = |characteristic|/divisor, such as b′/√2."""
    return abs(characteristic) / divisor


def relative_uncertainty(expanded_uncertainty: float, mean: float) -> float:
    """W = U/|X|, in percent."""
    return 100 * expanded_uncertainty / abs(mean)


# The classes and the verdict


def percent_of_signal(characteristic: float, mean: float) -> float:
    """|characteristic|/|X| in percent, for b, b′, h, fa and r."""
    return abs(characteristic) * (100 / abs(mean))


def relative_zero_return(change_of_zero: float, mean_at_top: float) -> float:
    """f0/|X| in percent, with the mean signal at the top torque."""
    return 100 * abs(change_of_zero / mean_at_top)


def relative_machine_uncertainty(machine_uncertainty: float, torque: float) -> float:
    """Wm = 2·u(δT)/|T|, in percent."""
    return 100 * COVERAGE_FACTOR * machine_uncertainty / abs(torque)


def relative_error_of_indication(error: float, torque: float) -> float:
    """fq = E/T in percent, with its sign, for an indicator that shows torque."""
    return 100 * error / torque


def signed_fit_deviation(fit_deviation: float, mean: float) -> float:
    """fa/X in percent, with its sign, as the certificate prints it."""
    return 100 * fit_deviation / mean


def class_limits(accuracy_class: float) -> dict[str, float]:
    """The limits of class c, in percent. That of the resolution is the same as X ≥ 200·r/c."""
    c = accuracy_class
    return {
        "reproducibility": c,
        "repeatability": c / 2,
        "zero_return": c / 4,
        "reversibility": 1.25 * c,
        "fit_deviation": c / 2,
        "resolution": c / 2,
        "machine": c / 5,
    }


def permissible_error(rated_signal: float, tolerance: float) -> float:
    """±|Sr|·tolerance/100, where Sr is the signal that the transducer should give at this torque."""
    return abs(rated_signal) * tolerance / 100


def falling_signal(signal: float, mean: float, rising: Sequence[Decimal], falling: Sequence[Decimal]) -> float:
    """S′ = S·(X + Σ (I′j − Ij)/n)/X: the signal of falling torque, from the same starting zeros as S."""
    lag = statistics.mean(down - up for up, down in zip(rising, falling, strict=True))
    return signal * (mean + float(lag)) / mean
