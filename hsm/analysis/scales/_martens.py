"""Instrumented indentation (ISO 14577-1): Martens hardness and what goes with it."""

import math

import numpy as np

from hsm.analysis.channels._estimators import between, line, noise_of
from hsm.analysis.channels._load_cycles import load_cycles
from hsm.analysis.contact._baseline import LEVEL, Baseline, sloping_baseline
from hsm.analysis.contact._depth_error import instability_um
from hsm.analysis.inputs import Method, Noise, Problem, Trace
from hsm.analysis.results import Instrumented, Result, ZeroPoint
from hsm.analysis.scales._force_plateau import (
    BAND,
    Hold,
    find_hold,
    passing_share,
    require_force,
)
from hsm.analysis.scales._plausibility import impossible, judge_zero
from hsm.analysis.scales._single_force import single_force_timings
from hsm.analysis.scales._surface import SurfaceOrigin, surface_of
from hsm.analysis.scales._timing_limits import judge
from hsm.analysis.scales._unloading_curve import (
    contact_depth_um,
    fit_unloading,
    modulus_gpa,
    projected_area_um2,
)
from hsm.model import Array
from hsm.standards.formulas import martens_mpa
from hsm.standards.scales import Scale

_APPROACH_PART, _MOST_APPROACH = 20, 200  # the first twentieth of a loading is before the contact
_LEAST_DEPTH_UM, _LEAST_SLOPE = 1e-7, 1e-9  # less is only rounding
_ON_RAMP = 0.96  # of the force: three times as far below 99 % as the plateau is above it
_SHORT_HOLD, _NOISE_ROWS = 10, 30  # samples: a shorter hold has its noise from the rows before it
_RELOADED = 10  # a fall of a tenth of the force during the loading is no noise
_PERHAPS_ZEROED = "the file may be zeroed in contact or in free air, and is too coarse to show it"
_SLOPE_RANGE = (0.5, 0.9)  # of the force, for HMs by ISO 14577-1
_FALLING, _NEARLY_OFF = 0.7, 0.25  # of the force: the unloading is under way; the fit can finish it


def frame_free_depth_um(trace: Trace, compliance_um_n: float) -> Array:
    """Take the frame's give off the depth, leaving the depth before contact as it is."""
    before = trace.force_n[
        : max(min(int(trace.force_n.argmax()) // _APPROACH_PART, _MOST_APPROACH), 1)
    ]
    return trace.depth_um - compliance_um_n * (trace.force_n - float(before.mean()))


def baseline_of(depth_um: Array, force_n: Array, method: Method) -> Baseline:
    """Return the force in free air: level under our dead weights, and fitted for others' traces."""
    return LEVEL if method.cycle else sloping_baseline(depth_um, force_n)


def analyse_martens(trace: Trace, scale: Scale, method: Method) -> Result:
    """Report every quantity that is sound, and name the cause of each that is not."""
    depth_um = frame_free_depth_um(trace, method.compliance_um_n)
    baseline = baseline_of(depth_um, trace.force_n, method)
    surface = surface_of(trace, depth_um, baseline, method)
    problems, warnings = list(surface.problems), list(surface.warnings)
    origin_um, u_origin_um = surface.depth_um, surface.u_um
    contact = None if surface.kind == "file" else surface.contact
    force_n = baseline.taken_off(depth_um, trace.force_n) - surface.zero_n
    hold = find_hold(trace.time_s, force_n)
    if expected_n := method.force_n or scale.force_n:
        require_force("test", hold.force_n, expected_n, method)
    timings, phases = single_force_timings(trace, force_n, hold)
    verdict = judge(timings, scale, method)
    # The weights define the force; the load cell only follows it.
    f_max_n = method.force_n or hold.force_n
    curve = Trace(trace.time_s, force_n * f_max_n / hold.force_n, depth_um - (origin_um or 0.0))
    held = _held_rows(trace.time_s, force_n, hold)
    h_start_um, h_max_um, u_h_max_um = _hold_depths(curve, held, method.noise)
    loading_n, cycles = curve.force_n[: held.start], _loadings(curve, held, method)
    if (
        len(cycles) == 1
        and (np.maximum.accumulate(loading_n) - loading_n > f_max_n / _RELOADED).any()
    ):
        warnings.append("several load cycles, or a pop-in: the highest force is evaluated")
    found = {"f_max_n": f_max_n} | _slope_hardness(curve, held, f_max_n, method)
    hardness = u_hardness = problem = None
    if origin_um is not None:
        warning, problem = _judge_origin(
            surface, curve, held, h_max_um, found, method, zeroed=not (force_n[0] and depth_um[0])
        )
        if warning:
            warnings.append(warning)
    if problem:
        problems.append(problem)
    elif origin_um is not None:
        hardness = martens_mpa(f_max_n, h_max_um, method.pyramid)
        found |= _from_surface(curve, held, h_start_um, h_max_um, reloaded=len(cycles) > 1)
        if u_origin_um is not None:
            unseen_um = _unseen_error_um(curve, surface, held, method)
            u_depth_um = math.hypot(u_origin_um, u_h_max_um, unseen_um)
            u_force = 0 if method.force_n else hold.noise_n / math.sqrt(held.stop - held.start)
            u_hardness = hardness * math.hypot(2 * u_depth_um / h_max_um, u_force / f_max_n)
    try:
        _add_unloading(found, curve, held, h_max_um, method)
    except Problem as error:
        problems.append(str(error))
    if len(cycles) > 1:
        warnings.append(_of_reloading(curve, held, cycles, found))
    if method.switches.checks_plausibility:
        problems += impossible(found, hardness)
    return Result(
        scale=scale.name,
        hardness=hardness,
        u_hardness=u_hardness,
        problems=(*problems, *verdict.problems),
        warnings=(*warnings, *verdict.warnings),
        cycle=timings,
        checks=verdict.checks,
        phases=phases,
        zero_point=contact.zero_point if contact else None,
        instrumented=Instrumented(**found),
    )


def _judge_origin(
    surface: SurfaceOrigin,
    curve: Trace,
    held: slice,
    h_max_um: float,
    found: dict[str, float],
    method: Method,
    *,
    zeroed: bool,
) -> tuple[str | None, str | None]:
    """Return a warning and a problem. A `zeroed` trace has a channel that starts at exactly 0."""
    if h_max_um < _LEAST_DEPTH_UM:
        return None, "the deepest point is not below the surface"
    if method.cycle:
        return None, None
    warning, problem = judge_zero(
        curve, held.start, h_max_um, found, method, surface.kind != "file"
    )
    # No curve vouches for the file's own zero.
    if warning and zeroed and surface.u_um is None and method.switches.extrapolates_zero:
        return None, f"{_PERHAPS_ZEROED}: {warning}"
    return warning, problem


def _held_rows(time_s: Array, force_n: Array, hold: Hold) -> slice:
    """Return the rows at the full force, by carrying each ramp on from 99 to 100 %."""
    rise, fall = slice(0, hold.middle + 1), slice(hold.middle, None)
    start_s, end_s, top_n = hold.reached_s, hold.left_s or time_s[-1], hold.force_n
    if (earlier_s := passing_share(time_s[rise], force_n[rise], _ON_RAMP, top_n)) is not None:
        start_s += (start_s - earlier_s) / 3
    if hold.left_s and (later_s := passing_share(time_s[fall], -force_n[fall], -_ON_RAMP, top_n)):
        end_s -= max(later_s - end_s, 0) / 3
    rows = between(time_s, start_s, end_s)
    return rows if rows.stop - rows.start > 2 else slice(hold.middle, hold.middle + 1)


def _last_rows(held: int) -> int:
    """Return how many rows give the depth at the end of a hold: a tenth, where creep is linear."""
    return max(held // 10, 5)


def _hold_depths(curve: Trace, held: slice, noise: Noise | None) -> tuple[float, float, float]:
    """Return the depths at the start and the end of the hold, and the latter's uncertainty.

    Each comes from a line through the samples there. Creep is fastest at the start, so only the
    first hundredth of the hold is used for that.
    """
    time_s, depth_um = curve.time_s[held], curve.depth_um[held]
    if len(depth_um) < _SHORT_HOLD:
        around = curve.depth_um[max(held.start - _NOISE_ROWS, 0) : held.stop]
        return float(depth_um[0]), float(depth_um[-1]), noise_of(around)
    early, late = max(len(depth_um) // 100, 3), _last_rows(len(depth_um))
    start_um, _ = line(time_s[:early], depth_um[:early], time_s[0])
    end_um, slope = line(time_s[-late:], depth_um[-late:], time_s[-1])
    residuals = depth_um[-late:] - end_um - slope * (time_s[-late:] - time_s[-1])
    # Interpolation hides some of the scatter, but none of the uncertainty of a mean.
    scatter_um = max(float(residuals.std(ddof=2)), noise.depth_um if noise else 0)
    # The end of a fitted line is twice as uncertain as its middle.
    return start_um, end_um, 2 * scatter_um / math.sqrt(late)


def _loadings(curve: Trace, held: slice, method: Method) -> list[int]:
    """Return the row at which each loading up to the highest force begins."""
    if method.cycle or not method.switches.follows_load_cycles:
        return [0]
    rows = slice(held.start + 1)
    return [first for first, _ in load_cycles(curve.force_n[rows], curve.depth_um[rows])]


def _of_reloading(curve: Trace, held: slice, firsts: list[int], found: dict[str, float]) -> str:
    said = f"the highest force, that of loading {len(firsts)}, is evaluated"
    last_uj = _work(curve, slice(firsts[-1], held.stop))
    if "eta_it_percent" not in found or last_uj <= 0:
        return said
    return (
        f"{said}; η_IT is that of one loading to it, without the loops. Of the last loading "
        f"alone, as some instruments state it, it is {100 * found['w_elastic_uj'] / last_uj:.0f} %"
    )


def _from_surface(
    curve: Trace, held: slice, start_um: float, end_um: float, *, reloaded: bool
) -> dict[str, float]:
    """Return h_max, the total work and the creep, given the depths at both ends of the hold."""
    rows = slice(np.flatnonzero(curve.depth_um[: held.start] <= 0).max(initial=0), held.stop)
    work_uj = _work_without_loops(curve, held.stop) if reloaded else _work(curve, rows)
    found = {"h_max_um": end_um, "w_total_uj": work_uj}
    if held.stop - held.start > 3 and start_um > 0:
        found["c_it_percent"] = 100 * (end_um / start_um - 1)
    return found


def _work(curve: Trace, rows: slice) -> float:
    return float(np.trapezoid(curve.force_n[rows], curve.depth_um[rows]))


def _work_without_loops(curve: Trace, end: int) -> float:
    """Return the work where the indenter goes deeper than before, as a single loading does."""
    depth_um = curve.depth_um[:end]
    new = (depth_um >= np.maximum.accumulate(depth_um)) & (depth_um > 0)
    return float(np.trapezoid(curve.force_n[:end][new], depth_um[new]))


def _unseen_error_um(curve: Trace, surface: SurfaceOrigin, held: slice, method: Method) -> float:
    """Return the uncertainty of h_max that the scatter of the samples does not show."""
    if not (contact := surface.contact) or surface.kind != "fitted":
        return 0.0
    if not method.switches.models_depth_error:
        return _skew_um(curve, contact.zero_point, method)
    read_s = curve.time_s[held][-_last_rows(held.stop - held.start) :]
    return instability_um(contact, curve.time_s, read_s, method.wander) if method.wander else 0.0


def _skew_um(curve: Trace, zero_point: ZeroPoint, method: Method) -> float:
    """Return how far a skew would move the zero point, at the speed just after the contact."""
    rows = slice(*zero_point.rows)
    touching = curve.depth_um[rows] > 0
    time_s, depth_um = curve.time_s[rows][touching], curve.depth_um[rows][touching]
    early = max(len(time_s) // 5, 2)
    return method.u_skew_s * line(time_s[:early], depth_um[:early], 0)[1]


def _slope_hardness(curve: Trace, held: slice, f_max_n: float, method: Method) -> dict[str, float]:
    """Return HMs, from the slope of depth against √F, which needs no zero point."""
    force_n, depth_um = curve.force_n[: held.start], curve.depth_um[: held.start]
    used = (force_n >= _SLOPE_RANGE[0] * f_max_n) & (force_n <= _SLOPE_RANGE[1] * f_max_n)
    # Reloading after a partial unloading is elastic, and not part of the loading curve.
    used &= force_n >= np.maximum.accumulate(force_n) - BAND * f_max_n
    slope = line(np.sqrt(force_n[used]), depth_um[used], 0)[1] if used.sum() > 2 else 0.0
    return {} if slope < _LEAST_SLOPE else {"hm_s_mpa": martens_mpa(1.0, slope, method.pyramid)}


def _unloading_rows(force_n: Array, start: int, f_max_n: float) -> slice:
    """Return the rows until the force stops falling: at zero, a drift hold or a reloading."""
    after = force_n[start:]
    upper = int((after < _FALLING * f_max_n).argmax())
    ahead = max(upper // 4, 2)
    stalled = after[upper + ahead :] > after[upper:-ahead] - BAND * f_max_n
    if not upper or not stalled.any():
        return slice(start, len(force_n))
    return slice(start, start + upper + int(stalled.argmax()) + 1)


def _add_unloading(
    found: dict[str, float], curve: Trace, held: slice, h_max_um: float, method: Method
) -> None:
    """Add the quantities in order, so that those before a problem are kept."""
    f_max_n = found["f_max_n"]
    rows = _unloading_rows(curve.force_n, held.stop - 1, f_max_n)
    law = fit_unloading(curve.depth_um[rows], curve.force_n[rows], f_max_n, h_max_um)
    found |= {"stiffness_n_um": law.stiffness_n_um, "exponent": law.exponent}
    if "h_max_um" not in found:
        return
    found["h_p_um"] = law.h_p_um
    left = max(curve.force_n[rows.stop - 1] / f_max_n, 0)
    if left < _NEARLY_OFF and found["w_total_uj"] > 0:
        # The fitted curve supplies the little that lies below the last force.
        rest = f_max_n * law.return_um * left ** (1 + 1 / law.exponent) / (law.exponent + 1)
        found["w_elastic_uj"] = rest - _work(curve, rows)
        found["eta_it_percent"] = 100 * found["w_elastic_uj"] / found["w_total_uj"]
    found["h_c_um"] = contact_depth_um(f_max_n, h_max_um, law.stiffness_n_um)
    area_um2 = projected_area_um2(found["h_c_um"], method)
    found["h_it_mpa"] = 1e6 * f_max_n / area_um2
    found["e_it_gpa"] = modulus_gpa(law.stiffness_n_um, area_um2, method.poisson)
