"""Fit the zero point of a trace in a file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from hsm.analysis.channels._tidy import tidy
from hsm.analysis.contact._baseline import LEVEL, sloping_baseline
from hsm.analysis.contact._first_contact import SPHERE_SHARE, first_contact
from hsm.analysis.contact._threshold_fit import ThresholdFit, curvatures
from hsm.analysis.contact._zero_point import ContactModel, NoApproach, estimate_noise
from hsm.analysis.indentation import on_file_axis
from hsm.analysis.inputs import Method, Noise, Problem, Trace
from hsm.analysis.results import ZeroPoint
from hsm.analysis.scales._martens import frame_free_depth_um
from hsm.analysis.scales._surface import OriginKind, surface_of
from hsm.errors import InputError
from hsm.inputs.toml import validate
from hsm.model import Model
from hsm.procedures.evaluate._replay import load
from hsm.records.recording import Recording, evaluate, method_of
from hsm.reports._plotting.formats import plot_path
from hsm.standards.scales import parse_scale


@dataclass(frozen=True)
class FileContact:
    """A fitted zero point on the file's own depth axis, and what a plot of the fit needs."""

    zero_point: ZeroPoint
    fit: ThresholdFit
    trace: Trace  # as it was fitted
    depth_sign: int
    warnings: tuple[str, ...]
    columns: dict[str, str]
    kind: OriginKind = "fitted"
    of_origin: tuple[str, ...] = ()  # those of the warnings that are about the zero point


class ZeroPointOptions(Model):
    """How to read and fit a first contact. Each is a flag of the command."""

    u_depth: float | None = None
    u_force: float | Annotated[tuple[float, ...], Field(max_length=2)] = ()  # a, or a and b
    model: ContactModel = "auto"
    curvature: bool = False
    test: int | None = Field(None, ge=1)
    columns: str | None = None
    plot: Path | None = None

    def noise(self) -> dict[str, float]:
        noise = {} if self.u_depth is None else {"depth_um": self.u_depth}
        force = self.u_force if isinstance(self.u_force, tuple) else (self.u_force,)
        if force:
            noise |= {"force_n": force[0], "force_relative": force[1] if force[1:] else 0}
        return noise


def zero_point_in_file(path: Path, asked: ZeroPointOptions) -> dict[str, Any]:
    """Return the fit as JSON, and draw it if asked. With no contact, `problems` says why."""
    plot_path(asked.plot)
    try:
        found = contact_in_file(path, asked.columns, asked.test, asked.noise(), asked.model)
    except Problem as problem:
        unknown = dict.fromkeys(("depth_um", "u_um", "beta", "covariance", "origin"))
        return unknown | {"problems": [str(problem)]}
    document = found.zero_point.model_dump(mode="json")
    document |= {"problems": [], "warnings": list(found.warnings), "columns": found.columns}
    document["origin"] = found.kind
    if asked.curvature:  # they judge the usual fit's linearisation, which no other origin uses
        sizes = map(float, curvatures(found.fit)) if found.kind == "fitted" else (None, None)
        document["curvature"] = dict(zip(("parameter_effects", "intrinsic"), sizes, strict=True))
    if asked.plot:
        from hsm.reports.trace_plots import plot_zero_point

        title = "\n".join([path.name, *found.of_origin])
        plot_zero_point(asked.plot, found.trace, found.zero_point, found.depth_sign, title)
    return document


def contact_in_file(
    path: Path, columns: str | None, test: int | None, noise: dict[str, float], model: ContactModel
) -> FileContact:
    """Fit one test's first contact. `noise` replaces parts of the recorded or estimated noise."""
    sources = load(path, columns)
    if (test or 1) > len(sources) or (test is None and len(sources) > 1):
        raise InputError(f"{path}: holds {len(sources)} tests; choose one with --test")
    source = sources[(test or 1) - 1]
    if isinstance(source, Recording):
        return _of_recording(source, noise, model)
    if source.problem:
        raise InputError(source.problem)
    tidied = tidy(source.trace)
    depth_um, force_n = tidied.trace.depth_um, tidied.trace.force_n
    known = validate(Noise, dict(estimate_noise(depth_um, force_n)) | noise) if noise else None
    baseline = sloping_baseline(depth_um, force_n)
    method = Method(scale="HM", noise=known)
    surface = surface_of(tidied.trace, depth_um, baseline, method, model)
    if not (contact := surface.contact):
        raise Problem(surface.problems[0]) if surface.problems else NoApproach
    trace = replace(tidied.trace, force_n=baseline.taken_off(depth_um, force_n))
    found, sign = on_file_axis(contact.zero_point, tidied.depth_sign), tidied.depth_sign
    warnings = source.notes + tidied.warnings + surface.warnings
    return FileContact(
        found, contact.fit, trace, sign, warnings, source.columns, surface.kind, surface.warnings
    )


def _of_recording(source: Recording, noise: dict[str, float], model: ContactModel) -> FileContact:
    config, scale = source.header.config, parse_scale(source.header.scale)
    tidied, method = tidy(evaluate(source)[0]), method_of(source, config)
    first_n = scale.preliminary_n or scale.force_n or 0
    up_to_n = None if scale.indenter == "vickers" else SPHERE_SHARE * first_n
    compliance = 0.0 if up_to_n else config.mechanics.compliance_um_n
    trace = replace(tidied.trace, depth_um=frame_free_depth_um(tidied.trace, compliance))
    method = method.model_copy(update={"noise": validate(Noise, dict(config.noise) | noise)})
    contact = first_contact(tidied.trace, trace.depth_um, method, LEVEL, model, up_to_n)
    found = on_file_axis(contact.zero_point, tidied.depth_sign)
    warnings = tidied.warnings + contact.warnings
    return FileContact(found, contact.fit, trace, tidied.depth_sign, warnings, {})
