"""Carry out a planned run, resume it, and amend it afterwards.

    _start          Starting and resuming: the session, the folder and the outcome
    _runner         The order of work: mounting, seating, each attempt, and the imprints
    _indentation    One cycle, stored whatever goes wrong
    _live_events    The events that a front gets during a cycle
    _stop_rule      Whether a sweep has reached its target uncertainty
    _sites          The next free site, where the planned one is spoiled
    _progress       The steps that are done, and the time that is left
    _imprints       Who reads a block's imprints, and the review of what was typed
    _microscope     Reading an imprint, by a driver or by the operator
    _queries        Putting queries and readings before the operator
    _resume         What a resumed run keeps, and whether its block must be seated again
    _summary_files  `summary.json` and the exports beside it
    _plots          Drawing its plots, with a helper process beside a simulated run
    _amend          Settling a query or correcting a reading after the run

A check before each indentation goes into `Runner._ready`. What raises a query is decided in
`hsm.records.results`.
"""

from typing import TYPE_CHECKING

from hsm._imports import on_first_use

if TYPE_CHECKING:
    from hsm.procedures.running._start import Outcome, resume, start
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["Outcome", "resume", "start"]
