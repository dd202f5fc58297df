"""Brinell and Vickers hardness, from an imprint read under the microscope."""

from hsm.analysis.checks import judge
from hsm.analysis.inputs import Method, Problem, Trace
from hsm.analysis.loading import baseline_n, find_hold, require_force
from hsm.analysis.results import Result
from hsm.analysis.single_force import single_force_timings
from hsm.standards.formulas import brinell, vickers
from hsm.standards.scales import Scale

NOT_READ = "the imprint has not been read under the microscope"
_UNEVEN = 0.05
_BRINELL_RATIO = (0.24, 0.6)
_PLAUSIBLE_HV = (1, 12_000)  # from lead to diamond


def imprint_hardness(
    scale: Scale, readings_mm: tuple[float, float], force_n: float | None = None
) -> Result:
    """Compute the hardness from two diameters or diagonals."""
    force_n = force_n or scale.force_n
    assert force_n
    size_mm = sum(readings_mm) / 2
    if min(readings_mm) <= 0:
        return Result(scale=scale.name, problems=("a reading is zero or negative",))
    problems, warnings = [], []
    if (difference := abs(readings_mm[0] - readings_mm[1]) / size_mm) > _UNEVEN:
        warnings.append(f"the two readings differ by {100 * difference:.1f} %, more than 5 %")
    if not scale.ball_mm:
        hardness = vickers(force_n, size_mm)
        if not _PLAUSIBLE_HV[0] <= hardness <= _PLAUSIBLE_HV[1]:
            problem = (
                f"{size_mm:g} mm would be {hardness:.3g} HV, which no solid is: check the unit"
            )
            return Result(scale=scale.name, problems=(problem,))
    elif size_mm >= scale.ball_mm or size_mm < 1e-3 * scale.ball_mm:
        problem = f"a ball of {scale.ball_mm:g} mm cannot leave {size_mm:g} mm: check the unit"
        return Result(scale=scale.name, problems=(problem,))
    else:
        hardness = brinell(force_n, scale.ball_mm, size_mm)
        if not _BRINELL_RATIO[0] <= round(ratio := size_mm / scale.ball_mm, 9) <= _BRINELL_RATIO[1]:
            problems.append(f"d/D is {ratio:.3f}, outside 0.24 to 0.6")
    return Result(
        scale=scale.name, hardness=hardness, problems=tuple(problems), warnings=tuple(warnings)
    )


def analyse_imprint(trace: Trace, scale: Scale, method: Method) -> Result:
    """Judge the cycle on the trace, and take the hardness from the method's readings."""
    if not trace.timed:
        raise Problem(f"a {scale.name} trace needs a time column")
    expected_n = method.force_n or scale.force_n
    assert expected_n
    force_n = trace.force_n - (baseline_n(trace.force_n, expected_n / 2, method.resting) or 0.0)
    hold = find_hold(trace.time_s, force_n)
    require_force("test", hold.force_n, expected_n, method)
    timings, phases = single_force_timings(trace, force_n, hold)
    verdict = judge(timings, scale, method)
    read = Result(scale=scale.name, problems=(NOT_READ,))
    if method.readings_mm:
        read = imprint_hardness(scale, method.readings_mm, expected_n)
    return Result(
        scale=scale.name,
        hardness=read.hardness,
        problems=verdict.problems + read.problems,
        warnings=verdict.warnings + read.warnings,
        cycle=timings,
        checks=verdict.checks,
        phases=phases,
    )
