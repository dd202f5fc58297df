"""Measure how the drive follows its commands, while the indenter is clear of the block."""

import numpy as np

from hsm.analysis.signals import between
from hsm.control.senses import Senses

_LAST_UM = 25.0  # short, so that the screw's pitch error hardly changes over it


def lost_motion_um(senses: Senses) -> float:
    """Return how far the indenter has fallen short of the commands. It must be at rest."""
    return senses.profile.state(senses.depth.latest_s)[0] - senses.depth.mean(0.02)


def command_lag_s(senses: Senses, start_s: float) -> float:
    """Return the delay of link, controller and servo together, from a move that has just ended.

    Whatever the shape of the response, the area between command and motion is delay times travel.
    """
    time_s, depth_um = senses.depth.since(start_s)
    end_um = senses.depth.mean(0.02)
    travel_um = min(_LAST_UM, abs(end_um - depth_um[0]) / 2)
    last = between(time_s, time_s[int((np.abs(end_um - depth_um) < travel_um).argmax())], np.inf)
    time_s, depth_um = time_s[last], depth_um[last]
    behind_um = senses.profile.positions_um(time_s) - depth_um - lost_motion_um(senses)
    if abs(end_um - depth_um[0]) < 1:
        return 0.0
    return max(float(np.trapezoid(behind_um, time_s) / (end_um - depth_um[0])), 0.0)
