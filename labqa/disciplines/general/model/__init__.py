"""The method `model`: any uncertainty budget as a calibration, at one point or at many."""
