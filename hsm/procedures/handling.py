"""Get a block under the indenter and a site under its tip, by the operator or the simulator."""

import logging
from typing import Any

from hsm.control.phases import Interlock
from hsm.control.safety import UNLOADED_N, sample
from hsm.errors import InputError
from hsm.procedures.session import Session
from hsm.records.run import Part
from hsm.standards.scales import RockwellScale, parse_scale
from hsm.standards.sites import Site

_log = logging.getLogger(__name__)


def asks_operator(session: Session) -> bool:
    return session.desk.attended or not session.machine.ask_bench


def mount(
    session: Session, part: Part, instruction: str | None, seated_by: int
) -> dict[str, float]:
    """Return the sensitivity coefficients that a simulated block knows of itself."""
    if instruction and asks_operator(session):
        _log.info("prompt: %s", instruction)
        session.desk.mount(instruction)
        _log.info("answer: mounted")
    if not (ask_bench := session.machine.ask_bench):
        return {}
    scale = parse_scale(part.scale)
    setup: dict[str, Any] = {
        "block_id": part.block.id,
        "hardness": part.block.nominal,
        "diameter_mm": part.block.diameter_mm,
        "scale": scale.name,
    }
    names = ["family", "indenter", "force_n", "preliminary_n", "ball_mm"]
    names += ["n", "s_um"] if isinstance(scale, RockwellScale) else []
    names += ["dwell_s"] if scale.dwell_s else []
    setup |= {name: getattr(scale, name) for name in names}
    try:
        ask_bench("mount", setup, seated_by)
    except ValueError as error:
        raise InputError(str(error)) from None
    return dict(ask_bench("sensitivities"))


def position(session: Session, site: Site) -> None:
    if asks_operator(session):
        _log.info("prompt: move the block to %s", site)
        session.desk.position(site)
        _log.info("answer: in place")
    if session.machine.ask_bench:
        session.machine.ask_bench("move_stage", site.x_mm, site.y_mm)


def select_weights(session: Session, scale: str) -> int:
    """See that nothing presses on the load cell, select a scale's weights and return their code."""
    instruments, config = session.machine.instruments, session.machine.config
    force_n = config.load_cell.force_n(sample(instruments.force, instruments.clock, 0.02)).mean()
    if abs(force_n) > UNLOADED_N:
        raise Interlock(f"the load cell reads {force_n:.4g} N with the indenter up: check its zero")
    code = config.weights.for_scale(parse_scale(scale)).code
    instruments.loader.select_weights(code)
    _log.info("weights %d selected; read back: %.2f N", code, force_n)
    return code
