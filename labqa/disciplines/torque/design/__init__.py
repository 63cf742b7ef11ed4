"""Designing and choosing torque transducers: hollow shafts with a full strain-gauge bridge."""
