"""Plan a sweep over the cycle's timings, and preview it before a block is used up."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hsm.config.machine import MachineConfig
from hsm.control.model import _two_speeds as two_speeds
from hsm.control.model._loading_curve import LoadingCurve
from hsm.documents import plan as planned
from hsm.documents.base import dump
from hsm.errors import InputError
from hsm.inputs.toml import validate
from hsm.model import Model
from hsm.procedures.planning import _calibration as planner
from hsm.procedures.planning._calibration import Counting, Request, Specimen, Wanted
from hsm.procedures.planning._nests import mountings
from hsm.procedures.planning._sweep_estimate import estimate, half_widths, machine_time_s
from hsm.records.run import Part, Run, Step
from hsm.standards.cycle import Cycle
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale
from hsm.standards.sites import calibration_pattern, free_site, on_face
from hsm.uncertainty.sensitivity._stopping import TargetUncertainty, fewest_repeats
from hsm.uncertainty.sensitivity.campaign import FACTORS, MOST_POINTS, is_varied
from hsm.uncertainty.sensitivity.design import PlacedPoint, _further_repeats, design

_REPEATS = 3  # of each condition, unless the plan says otherwise
_MOST_REPEATS = 30  # on the way to a target, likewise: ten times the usual use of a block

Values = Annotated[tuple[Annotated[float, Field(gt=0)], ...], Field(max_length=20)]
_Timing = Literal["v_fa", "t_aa", "t_p", "t_td", "t_rd"]
_WantedU = Annotated[float, Field(ge=1e-12)]  # below anything that could be measured


class Levels(Model):
    """The values of each timing. One value holds it there; none leaves it at its default."""

    v_fa: Values = ()
    t_aa: Values = ()
    t_p: Values = ()
    t_td: Values = ()
    t_rd: Values = ()
    repeats: int | None = Field(None, ge=1, le=300)
    # Go on, a repeat at a time, until these coefficients have these standard uncertainties.
    target_u: dict[_Timing, _WantedU] = Field(default_factory=dict)
    most_repeats: int | None = Field(None, ge=1, le=300)


class SweepBlock(Specimen, Levels, Counting):
    """A block, with any levels of its own. A calibration takes only its own, one of each."""

    kind: Literal["sweep", "calibration"] = "sweep"


class SweepPlan(Request, Levels):
    """A plan file: its blocks, and the levels for those that have none of their own."""

    blocks: tuple[SweepBlock, ...] = Field(min_length=1, max_length=200)


def plan_sweep(config: MachineConfig, plan: SweepPlan, *, refuse_infeasible: bool = True) -> Run:
    """Plan each block of a plan as one part of a run. A refusal names the block."""
    seed = planner.draw_seed(plan)
    parts: list[Part] = []
    for index, block in enumerate(plan.blocks):
        try:
            parts.append(_plan_block(config, plan, block, seed + index, parts))
            curve = planner.first_curve(config, block.scale, block.nominal)
            for cycle in _conditions(parts[-1]) if refuse_infeasible else ():
                planner.require_feasible(cycle, curve, config)
        except InputError as error:
            name = block.block or f"{block.nominal:g} {block.scale}"
            raise InputError(f"{name}: {error}", error.field) from None
    return planner.new_run(config, "sweep", plan, seed, parts)


def doubts(plan: SweepPlan, block: SweepBlock) -> list[str]:
    """Warn of what is valid, but may not be meant, such as [1,8,2,8] for 1.8 and 2.8."""
    found = _misplaced(plan) if block is plan.blocks[-1] else []
    for name in FACTORS:
        values = getattr(block, name) or getattr(plan, name)
        if meant := _with_decimal_commas(values):
            found.append(
                f"{name} has the levels {', '.join(f'{x:g}' for x in sorted({*values}))}. If its "
                f"commas are decimal ones, write {', '.join(map(str, meant))}."
            )
        elif len({*values}) < len(values):
            found.append(f"{name} lists a level twice, which counts once.")
    return found


def _with_decimal_commas(values: Sequence[float]) -> list[float]:
    """Return the levels that pairs of whole numbers make, if only those are in order."""
    if len(values) < 4 or len(values) % 2 or any(value % 1 for value in values):
        return []
    meant = [float(f"{a:.0f}.{b:.0f}") for a, b in zip(values[::2], values[1::2], strict=True)]
    return meant if _in_order(meant) and not _in_order(values) else []


def _misplaced(plan: SweepPlan) -> list[str]:
    """Name the keys at the top that reach no block, and those at the end that seem to reach all."""
    sweeps = [block for block in plan.blocks if block.kind == "sweep"]
    found = [
        f"{name} at the top of the plan is not used: each block has its own, or is a calibration."
        for name in _given(plan)
        if all(name in _given(block) for block in sweeps)
    ]
    if sweeps[1:] and sweeps[-1] is plan.blocks[-1] and not any(map(_given, sweeps[:-1])):
        found += [
            f"{name} holds for this last block alone. For all, write it above the first block."
            for name in _given(sweeps[-1])
            if name not in _given(plan)
        ]
    return found


def _given(levels: Levels) -> list[str]:
    return [name for name in Levels.model_fields if getattr(levels, name)]


def _in_order(values: Sequence[float]) -> bool:
    return [*values] in (sorted(values), sorted(values, reverse=True))


def _plan_block(
    config: MachineConfig, plan: SweepPlan, block: SweepBlock, seed: int, earlier: list[Part]
) -> Part:
    if block.kind == "calibration":
        return _plan_calibration(config, block, seed, earlier)
    if block.counted or block.pattern or block.sites:
        raise InputError('a sweep lays out its own sites; is this kind = "calibration"?', "sites")
    levels = {
        name: sorted(set(values))
        for name in FACTORS
        if (values := getattr(block, name) or getattr(plan, name))
    }
    varied = _varied(levels)
    conditions = math.prod(map(len, levels.values()))
    target = _target(plan, block, varied, conditions)
    repeats = target.least_repeats if target else block.repeats or plan.repeats or _REPEATS
    count = repeats * conditions
    if not len(varied) + 3 <= count <= MOST_POINTS:
        raise InputError(
            f"{count} indentations are too {'many' if count > MOST_POINTS else 'few'}: "
            f"this design takes from {len(varied) + 3} to {MOST_POINTS}",
            "repeats",
        )
    curve = planner.first_curve(config, block.scale, block.nominal)
    cycles = _cycles(levels, curve, config)
    # Seating at the middle condition teaches the planner a curve that suits all of them.
    wanted: list[Wanted]
    wanted = [(site, cycles[len(cycles) // 2], True, None) for site in calibration_pattern()[0]]
    points = design(levels, repeats, seed)
    wanted += [(p.site, cycles[p.condition], False, p.condition) for p in points]
    part = planner.plan_part(config, block, curve, wanted, earlier)
    return _extended(part, target, _further_repeats(points, seed), cycles) if target else part


def _varied(levels: dict[str, list[float]]) -> list[str]:
    """Return the factors that have several levels. Refuse a sweep that could show no effect."""
    varied = [name for name, values in levels.items() if len(values) > 1]
    if not varied:
        raise InputError("a sweep needs two or more levels of at least one timing", "v_fa")
    if close := [name for name in varied if not is_varied(np.array(levels[name]))]:
        raise InputError(
            f"the levels of {close[0]} are too close together to separate its effect", close[0]
        )
    return varied


def _target(
    plan: SweepPlan, block: SweepBlock, varied: list[str], conditions: int
) -> TargetUncertainty | None:
    wanted, most = block.target_u or plan.target_u, block.most_repeats or plan.most_repeats
    if not wanted:
        if block.most_repeats or (most and not any(each.target_u for each in plan.blocks)):
            raise InputError("most_repeats needs a target_u; without one, give repeats", "target_u")
        return None
    if held := [name for name in wanted if name not in varied]:
        raise InputError(f"{held[0]} has a target uncertainty, but is not varied", "target_u")
    if rules_of(parse_scale(block.scale)).measures == "imprint":
        raise InputError(
            f"a sweep on {block.scale} cannot stop at a target uncertainty, since its imprints are "
            "read only at the end: give repeats",
            "target_u",
        )
    least = max(block.repeats or plan.repeats or 1, fewest_repeats(len(varied), conditions))
    if most and most < least:
        raise InputError(f"most_repeats is {most}, but this sweep needs {least}", "most_repeats")
    if most and most * conditions > MOST_POINTS:
        raise InputError(
            f"{most * conditions} indentations are too many: a sweep takes {MOST_POINTS} at most",
            "most_repeats",
        )
    return TargetUncertainty(
        u=wanted,
        conditions=conditions,
        least_repeats=least,
        most_repeats=most or max(min(_MOST_REPEATS, MOST_POINTS // conditions), least),
        fills_block=False,
    )


def _extended(
    part: Part, target: TargetUncertainty, further: Iterable[list[PlacedPoint]], cycles: list[Cycle]
) -> Part:
    """Add the repeats that a target may need, as many whole ones as the block has room for."""
    block, imprint_mm = part.block, part.steps[0].site.imprint_mm
    clearance, steps = rules_of(parse_scale(part.scale)).clearance, list(part.steps)
    taken = [*part.earlier_sites, *(step.site for step in steps)]
    for made, points in zip(
        range(target.least_repeats, target.most_repeats), further, strict=False
    ):
        try:
            for point in points:
                ideal = on_face(point.site, block.diameter_mm, imprint_mm, block.size_mm, clearance)
                taken.append(free_site(ideal, block.diameter_mm, taken, block.size_mm, clearance))
        except InputError:
            target = target.model_copy(update={"most_repeats": made, "fills_block": True})
            break
        steps += [
            Step(site=site, cycle=cycles[point.condition], condition=point.condition)
            for point, site in zip(points, taken[-len(points) :], strict=True)
        ]
    return part.model_copy(update={"steps": tuple(steps), "target": target})


def _plan_calibration(
    config: MachineConfig, block: SweepBlock, seed: int, earlier: list[Part]
) -> Part:
    given = {name: values for name in FACTORS if (values := getattr(block, name))}
    repeated = block.repeats or block.target_u or block.most_repeats
    if repeated or any(len(values) > 1 for values in given.values()):
        raise InputError("a calibration has one value of each timing, and no repeats", "kind")
    curve = planner.first_curve(config, block.scale, block.nominal)
    asked = validate(Cycle, {FACTORS[name][0]: value for name, (value,) in given.items()})
    wanted = planner.calibration_steps(config, block, planner.completed(asked, curve, config), seed)
    part = planner.plan_part(config, block, curve, wanted, earlier, reference=True)
    return part.model_copy(update={"calibration": True})


def _cycles(
    levels: dict[str, list[float]], curve: LoadingCurve, config: MachineConfig
) -> list[Cycle]:
    keys, rows = [FACTORS[name][0] for name in levels], itertools.product(*levels.values())
    asked = [validate(Cycle, dict(zip(keys, row, strict=True))) for row in rows]
    cycles = [planner.completed(cycle, curve, config) for cycle in asked]
    if "t_aa" in levels:
        return cycles
    # Left to its default, t_aa would follow V_fa and pose as its effect.
    longest_s = max(cycle.t_aa_s or 0 for cycle in cycles)
    return [cycle.model_copy(update={"t_aa_s": longest_s}) for cycle in cycles]


def _conditions(part: Part) -> list[Cycle]:
    counted = {step.condition or 0: step.cycle for step in part.steps if not step.seating}
    return [counted[condition] for condition in sorted(counted)]


def preview(
    config: MachineConfig,
    plan: SweepPlan,
    repeatability: float | None = None,
    non_uniformity: float | None = None,
) -> planned.Preview:
    """Say which points can be met, where and how long it takes, and the precision to expect.

    That rests on the two standard deviations, for which None assumes usual ones.
    """
    run = plan_sweep(config, plan, refuse_infeasible=False)
    estimates = [estimate(part, repeatability, non_uniformity) for part in run.parts]
    blocks: list[planned.PreviewedBlock] = []
    for block, part, expected in zip(plan.blocks, run.parts, estimates, strict=True):
        expected["text"][:0] = doubts(plan, block)
        curve = planner.first_curve(config, part.scale, part.block.nominal)
        points: list[planned.DesignPoint] = []
        for cycle in _conditions(part):
            obstacle = two_speeds.obstacle(cycle, curve, config.loader)
            points.append({**dump(planned.Cycle, cycle), "obstacle": obstacle})
        blocks.append(
            {
                "scale": part.scale,
                "block": dump(planned.Block, part.block),
                "nest": part.nest,
                "points": points,
                "steps": [dump(planned.Step, step) for step in part.steps],
                "duration_s": machine_time_s(part),
                "expected_half_width": half_widths(part, expected["repeatability"]),
                "estimate": expected,
            }
        )
    return {
        "seed": run.seed,
        "feasible": not any(point["obstacle"] for block in blocks for point in block["points"]),
        "duration_s": sum(block["duration_s"] for block in blocks),
        "repeatability": estimates[0]["repeatability"],
        "blocks": blocks,
        # The blocks that lie on the machine together, by their places in `blocks`.
        "mountings": mountings(run.parts),
    }
