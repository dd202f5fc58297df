"""Plots of one indentation."""

from contextlib import suppress
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from hsm.analysis.channels._tidy import tidy
from hsm.analysis.contact._threshold_fit import curve
from hsm.analysis.findings._verdict import OF_FORCE
from hsm.analysis.inputs import Method, Problem, Trace
from hsm.analysis.results import Result, ZeroPoint
from hsm.analysis.scales._martens import baseline_of, frame_free_depth_um
from hsm.model import Array
from hsm.reports._plotting.symbols import set_symbols
from hsm.reports.figure import BLUE, GREY, ORANGE, RED, Target, figure
from hsm.standards.families import rules_of
from hsm.standards.scales import parse_scale
from hsm.uncertainty.rounding import rounded

_MOST_MARKED, _FEW_SAMPLES = 6, 60


def plot_indentation(
    target: Target,
    trace: Trace,
    result: Result,
    method: Method,
    name: str,
    *,
    simulated: bool = False,
) -> None:
    """Draw force and depth against time, force against depth, and the zero-point fit."""
    sign, scale = 1, parse_scale(result.scale)
    with suppress(Problem):  # then the raw samples are the best picture of the problem
        tidied = tidy(trace)
        trace, sign = tidied.trace, tidied.depth_sign
    value = "no hardness"
    if result.hardness is not None:
        value = f"{result.hardness:.{2 if result.hardness < 200 else 0}f} {scale.unit}"
    title = f"{name}: {value}" + ("" if result.valid else ", invalid")
    marked = [finding.text for finding in result.findings]
    if others := [problem for problem in result.problems if problem not in marked]:
        title += f": {others[0]:.110}"
    zero_point = result.zero_point
    origin_um = sign * zero_point.depth_um if zero_point else 0.0
    with figure(target, title, (12, 7), simulated=simulated) as drawing:
        left, right = drawing.subfigures(1, 2, squeeze=False, width_ratios=(3, 2)).flat
        force_axes, depth_axes = left.subplots(2, sharex=True)
        label = "Depth from contact / µm" if zero_point else "Depth / µm"
        depth_um = trace.depth_um - origin_um
        force_axes.plot(trace.time_s, trace.force_n, color=BLUE, lw=1)
        depth_axes.plot(trace.time_s, depth_um, color=ORANGE, lw=1)
        force_axes.set(ylabel="Force / N")
        depth_axes.set(ylabel=label, xlabel="Time / s" if trace.timed else "Row")
        if zero_point:
            depth_axes.set_ylim(-0.25 * depth_um.max(), 1.08 * depth_um.max())
        _mark_phases(force_axes, depth_axes, result)
        if key := _mark_findings(force_axes, depth_axes, result):
            set_symbols(left.supxlabel(key, x=0.02, ha="left", color=RED, fontsize=9))
        whole, *near = right.subplots(
            3 if zero_point else 1, squeeze=False, height_ratios=(3, 2, 1) if zero_point else None
        ).flat
        whole.plot(depth_um, trace.force_n, color=BLUE, lw=1)
        whole.set(xlabel=label, ylabel="Force / N")
        if zero_point:
            whole.set_xlim(-0.08 * depth_um.max(), 1.05 * depth_um.max())
            fitted_um, fitted_n = trace.depth_um, trace.force_n
            if rules_of(scale).measures == "depth":
                fitted_um = frame_free_depth_um(trace, method.compliance_um_n)
                fitted_n = baseline_of(fitted_um, fitted_n, method).taken_off(fitted_um, fitted_n)
            _draw_zero_point(near, fitted_um, fitted_n, zero_point, sign)


def plot_zero_point(
    target: Target, trace: Trace, zero_point: ZeroPoint, sign: int, name: str
) -> None:
    """Draw the fit of the first contact, and its residuals."""
    with figure(target, name, (7, 6)) as drawing:
        axes = list(drawing.subplots(2, squeeze=False, height_ratios=(2, 1)).flat)
        _draw_zero_point(axes, trace.depth_um, trace.force_n, zero_point, sign)


def _mark_phases(force_axes: Axes, depth_axes: Axes, result: Result) -> None:
    for place, span in enumerate(span for span in result.phases if span.name != "V_fa"):
        for axes in (force_axes, depth_axes):
            axes.axvspan(span.start_s, span.end_s, color=GREY, alpha=0.07 + 0.1 * (place % 2), lw=0)
        label = force_axes.annotate(
            f"{span.name}\n{span.end_s - span.start_s:.2f} s",
            ((span.start_s + span.end_s) / 2, 1.01),
            xycoords=("data", "axes fraction"),
            ha="center",
            va="bottom",
            fontsize=8,
        )
        set_symbols(label)
    for span in result.phases:
        if span.name == "V_fa" and result.cycle.v_fa_um_s:
            speed = f"V_fa = {result.cycle.v_fa_um_s:.1f} µm/s"
            depth_axes.axvspan(
                span.start_s, span.end_s, color=ORANGE, alpha=0.25, lw=0, label=speed
            )
        elif span.name in ("t_pd", "t_rd"):
            once = "readings" if span.name == "t_rd" else None
            depth_axes.axvline(span.end_s, color=RED, lw=0.8, ls="--", label=once)
    if depth_axes.get_legend_handles_labels()[0]:
        set_symbols(*depth_axes.legend(loc="upper left").get_texts())


def _mark_findings(force_axes: Axes, depth_axes: Axes, result: Result) -> str:
    """Number each where it was seen, and return the key to the numbers."""
    lines = []
    for number, finding in enumerate(result.findings[:_MOST_MARKED], 1):
        axes = force_axes if finding.kind in OF_FORCE else depth_axes
        axes.axvspan(finding.start_s, finding.end_s, fc=(RED, 0.12), ec=RED, lw=1.2)
        axes.annotate(
            str(number),
            ((finding.start_s + finding.end_s) / 2, 0.5),
            xycoords=("data", "axes fraction"),
            ha="center",
            color="white",
            bbox={"boxstyle": "circle", "fc": RED, "lw": 0},
        )
        lines.append(fill(f"{number}. {finding.text}", 100, subsequent_indent="    "))
    if unmarked := result.findings[_MOST_MARKED:]:
        lines.append(f"and {len(unmarked)} more")
    return "\n".join(lines)


def _draw_zero_point(
    axes: list[Axes], depth_um: Array, force_n: Array, zero_point: ZeroPoint, sign: int
) -> None:
    fit_axes, residual_axes = axes
    rows = slice(*zero_point.rows)
    x, y = depth_um[rows] - sign * zero_point.depth_um, force_n[rows]
    parameters = np.array([0, *zero_point.beta])
    doubt_um = 2 * zero_point.u_um
    left_um = min(max(x.min(), -x.max()), -1.2 * doubt_um)
    smooth = np.linspace(left_um, x.max(), 300)
    size = 2 if len(x) > _FEW_SAMPLES else 6
    fit_axes.plot(x, y, ".", color=BLUE, ms=size)
    fit_axes.plot(smooth, curve(parameters, smooth), color=ORANGE, lw=1.2)
    fit_axes.axvline(0, color=RED, lw=0.8, ls="--")
    fit_axes.axvspan(-doubt_um, doubt_um, color=RED, alpha=0.08, lw=0, label="± 2 u")
    fit_axes.legend(loc="lower right")
    value, u = rounded(zero_point.depth_um, zero_point.u_um)
    title = f"Zero point {value} µm, u = {u} µm ({zero_point.model})"
    fit_axes.set(ylabel="Force / N", title=title)
    set_symbols(fit_axes.title)
    fit_axes.set_xlim(left_um, 1.05 * x.max())
    residual_axes.sharex(fit_axes)
    residual_axes.plot(x, y - curve(parameters, x), ".", color=GREY, ms=size)
    residual_axes.set(xlabel="Depth from contact / µm", ylabel="Residual / N")
