"""The one way from a trace to a result, for a live run and for a replay alike."""

from collections.abc import Callable

import numpy as np

from hsm.analysis.block._response import response_of
from hsm.analysis.channels._tidy import tidy
from hsm.analysis.channels._vibration import vibration
from hsm.analysis.findings._foreign import with_damage
from hsm.analysis.findings._verdict import with_findings
from hsm.analysis.inputs import Method, Problem, Trace
from hsm.analysis.results import Result, ZeroPoint
from hsm.analysis.scales._imprint import analyse_imprint
from hsm.analysis.scales._martens import analyse_martens
from hsm.analysis.scales._rockwell import analyse_rockwell
from hsm.standards.families import rules_of
from hsm.standards.families.base import Measurand
from hsm.standards.scales import ROCKWELL, Scale, parse_scale

_ANALYSES: dict[Measurand, Callable[[Trace, Scale, Method], Result]] = {
    "depth increase": lambda trace, scale, method: analyse_rockwell(
        trace, ROCKWELL[scale.name], method
    ),
    "depth": analyse_martens,
    "imprint": analyse_imprint,
}


def analyse(trace: Trace, method: Method) -> Result:
    """Analyse one indentation. What the data cannot give is a problem in the result."""
    scale = parse_scale(method.scale)
    measures = rules_of(scale).measures
    foreign = method.switches.judges_trace and not (method.cycle or method.noise)
    foreign = foreign and measures != "imprint"
    tidied = None
    try:
        tidied = tidy(trace, mends_lone_samples=foreign)
        trace = tidied.trace
        result = _ANALYSES[measures](trace, scale, method)
    except Problem as problem:
        result = Result(scale=scale.name, problems=(str(problem),))
        return with_damage(trace, result) if foreign and tidied else result
    # Only our own machine's noise and motion are known well enough to judge this.
    noise = method.cycle and method.noise
    if noise and (shaken := vibration(trace.time_s, trace.depth_um, noise.depth_um)):
        result = result.with_problems(shaken)
    result = result.model_copy(
        update={
            "response": response_of(trace, result, method) if method.cycle else None,
            "warnings": tidied.warnings + result.warnings,
            "zero_point": result.zero_point and on_file_axis(result.zero_point, tidied.depth_sign),
        }
    )
    if foreign:
        return with_damage(trace, result)
    judged = noise and method.switches.judges_trace
    return with_findings(trace, result, method) if judged else result


def on_file_axis(zero_point: ZeroPoint, depth_sign: int) -> ZeroPoint:
    """Return the zero point on the file's own depth axis, if `tidy` has reversed that."""
    if depth_sign > 0:
        return zero_point
    signs = np.array([-1] + [1] * (len(zero_point.covariance) - 1))
    covariance = np.outer(signs, signs) * zero_point.covariance
    return ZeroPoint.model_validate(
        dict(zero_point) | {"depth_um": -zero_point.depth_um, "covariance": covariance.tolist()}
    )
