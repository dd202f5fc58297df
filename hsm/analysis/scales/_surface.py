"""Decide which depth is the surface: a fitted contact, an extrapolated one or the file's zero."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from hsm.analysis.contact._baseline import Baseline
from hsm.analysis.contact._first_contact import first_contact
from hsm.analysis.contact._threshold_fit import NoFit
from hsm.analysis.contact._zero_point import (
    ContactModel,
    FittedContact,
    NoApproach,
    with_covariance,
)
from hsm.analysis.inputs import Method, Problem, Trace
from hsm.model import Array

if TYPE_CHECKING:
    from hsm.analysis.contact._extrapolation import Extrapolated

OriginKind = Literal["fitted", "extrapolated", "file"]

_OWN_ZERO_FORCE, _OWN_ZERO_DEPTH = 0.01, 0.03  # of the peak: how near a file must start to its zero
_AMPLE_IN_AIR, _AMPLE_IN_CONTACT = 15, 40  # samples, with which the usual fit can judge itself
_TIP_SHARE = 0.01  # of the depth: so far a file's zero may lie outside the curve's limits
_LATEST_START = 0.15  # of the force: above it, too much of the curve is missing
_MOST_U = 0.1  # of the depth: a hardness with over 20 % of uncertainty is none
_TOO_FEW = "the loading has too few or too noisy samples to extrapolate it"


@dataclass(frozen=True)
class SurfaceOrigin:
    """The depth and the force from which a test counts. With a problem, the depth is None."""

    depth_um: float | None
    u_um: float | None = None
    zero_n: float = 0.0
    contact: FittedContact | None = None
    kind: OriginKind = "fitted"
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def surface_of(
    trace: Trace, depth_um: Array, baseline: Baseline, method: Method, model: ContactModel = "auto"
) -> SurfaceOrigin:
    """Fit the contact on `depth_um`, the trace's depth less the frame's, or else do without.

    Whoever names a model vouches for the tip's shape, so its fit stands however few the samples.
    """
    force_n = baseline.taken_off(depth_um, trace.force_n)
    allowed = method.switches.extrapolates_zero and not method.cycle
    try:
        contact = first_contact(trace, depth_um, method, baseline, model)
    except Problem as problem:
        curve = _curve(depth_um, force_n) if allowed else None
        believed = isinstance(problem, NoApproach) and _starts_at_zero(depth_um, trace.force_n)
        if believed and not (curve and _contradicts(curve, depth_um, force_n)):
            warning = f"{problem}; depth is counted from the file's own zero"
            own = SurfaceOrigin(0.0, kind="file", warnings=(warning,))
            if not curve:
                return own
            contact = curve.contact_at(0.0, depth_um, force_n)
            return replace(own, u_um=curve.u_um(0), contact=contact)
        if curve:
            return _extrapolated(curve, depth_um, force_n)
        if isinstance(problem, NoApproach) or (isinstance(problem, NoFit) and not method.cycle):
            return SurfaceOrigin(None, problems=(str(problem),))
        raise
    if allowed and model == "auto":
        in_air = depth_um[: contact.zero_point.rows[1]] < contact.zero_point.depth_um
        if in_air.sum() < _AMPLE_IN_AIR or (~in_air).sum() < _AMPLE_IN_CONTACT:
            return _from_few_samples(contact, depth_um, force_n)
    return _at(contact, "fitted")


def _curve(depth_um: Array, force_n: Array) -> "Extrapolated | None":
    from hsm.analysis.contact._extrapolation import extrapolated_contact

    return extrapolated_contact(depth_um, force_n)


def _at(contact: FittedContact, kind: OriginKind, *warnings: str) -> SurfaceOrigin:
    found, warnings = contact.zero_point, contact.warnings + warnings
    return SurfaceOrigin(found.depth_um, found.u_um, found.beta[0], contact, kind, warnings)


def _refused(cause: str) -> SurfaceOrigin:
    return SurfaceOrigin(None, problems=(f"no contact inside the data: {cause}",))


def _if_sure(origin: SurfaceOrigin, depth_um: Array, force_n: Array) -> SurfaceOrigin:
    deepest_um = depth_um[force_n.argmax()] - (origin.depth_um or 0)
    return origin if (origin.u_um or 0) < _MOST_U * deepest_um else _refused(_TOO_FEW)


def _from_few_samples(contact: FittedContact, depth_um: Array, force_n: Array) -> SurfaceOrigin:
    """So few show too little of the noise and of the tip for the fit's own uncertainty."""
    found, curve = contact.zero_point, _curve(depth_um, force_n)
    if curve and not curve.limits.sharp and curve.limits.earliest_um > depth_um[0]:
        return _extrapolated(curve, depth_um, force_n)
    if curve:
        u_um = curve.u_um(found.depth_um)
    else:  # the contact is anywhere between two samples
        after = max(int((depth_um > found.depth_um).argmax()), 1)
        u_um = abs(depth_um[after] - depth_um[after - 1]) / math.sqrt(3)
    if u_um <= found.u_um:
        return _if_sure(_at(contact, "fitted"), depth_um, force_n)
    covariance = np.array(found.covariance)
    covariance[0, 0] = u_um**2
    contact = replace(contact, zero_point=with_covariance(found, covariance))
    warning = f"the trace has few samples near the contact: its u is widened to {u_um:.2g} µm"
    return _if_sure(_at(contact, "fitted", warning), depth_um, force_n)


def _starts_at_zero(depth_um: Array, force_n: Array) -> bool:
    """Many instruments find the contact themselves, and export only what follows it.

    That is believed only if the first sample lies where a pyramid's parabola puts it.
    """
    peak = int(force_n.argmax())
    share = abs(force_n[0] / force_n[peak]) if force_n[peak] > 0 else 1.0
    off_um = abs(depth_um[0] - depth_um[peak] * share**0.5)
    return bool(share < _OWN_ZERO_FORCE and off_um < _OWN_ZERO_DEPTH * depth_um[peak])


def _contradicts(curve: "Extrapolated", depth_um: Array, force_n: Array) -> bool:
    """Whether the loading curve is better evidence than the instrument's own finding."""
    limits, margin_um = curve.limits, _TIP_SHARE * depth_um.max()
    apart = not limits.earliest_um - margin_um < 0 < limits.latest_um + margin_um
    if limits.sharp:
        zeroed = not (force_n[0] and depth_um[0])  # at the first sample, which may be anywhere
        return zeroed or apart or not curve.confirmed
    pressed = force_n[0] - limits.zero_n > 2 * _OWN_ZERO_FORCE * force_n.max()
    return curve.confirmed and bool(pressed or apart)


def _extrapolated(curve: "Extrapolated", depth_um: Array, force_n: Array) -> SurfaceOrigin:
    start_um, zero_n = curve.limits.depth_um, curve.limits.zero_n
    before_um = depth_um[0] - start_um
    where = f"{abs(before_um):.3g} µm {'before' if before_um > 0 else 'after'} the first sample"
    if not curve.confirmed:
        return _refused(
            f"the loading curve starts {where}, so the force was zeroed in contact or the tip is "
            "blunt; export the approach, or the lift-off"
        )
    if force_n[0] - zero_n > _LATEST_START * (span_n := force_n.max() - zero_n):
        return _refused(f"the trace starts at {(force_n[0] - zero_n) / span_n:.0%} of its force")
    start = "starts in contact" if before_um > 0 else "has few samples near the contact"
    warning = (
        f"the trace {start}: the zero point is extrapolated from the loading curve, to "
        f"{where} with u = {curve.u_um(start_um):.2g} µm"
    )
    contact = curve.contact_at(start_um, depth_um, force_n)
    return _if_sure(_at(contact, "extrapolated", warning), depth_um, force_n)
