"""The parts of the demo that need no method but `model` and `external`."""
