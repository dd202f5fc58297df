"""Evaluate files, with no machine.

    _replay       Indentations from their raw samples, ours or another instrument's
    _readings     Hardness from a table of microscope readings
    _imprints     Hardness from pictures of imprints
    _zero_point   The first contact of one trace
    _sensitivity  The coefficients of a sweep, from a table or a run
    _compare      A comparison between laboratories
    _budget       A budget that a person wrote
    _spare_cores  Mapping a function over files in order, with helper processes

A new file format is read in `hsm.importers`, and needs no change here.
"""

from typing import TYPE_CHECKING

from hsm._imports import on_first_use

if TYPE_CHECKING:
    from hsm.procedures.evaluate._imprints import evaluate_pictures
    from hsm.procedures.evaluate._readings import evaluate_readings
    from hsm.procedures.evaluate._replay import ReplayOptions, replay
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["ReplayOptions", "evaluate_pictures", "evaluate_readings", "replay"]
