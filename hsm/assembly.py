"""Build a machine from its configuration. Only this module knows drivers and simulators."""

import errno
import json
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from drivers.base import HostClock, SharedClock, Transport
from drivers.fluke_1502a import Fluke1502A
from drivers.ids3010 import Ids3010
from drivers.ids3010_stream import PositionStream
from drivers.keysight_34465a import Keysight34465A
from drivers.link import LineLink, Probe
from drivers.pi_c863 import PiC863
from drivers.transports import SerialTransport, SocketTransport, VisaTransport
from hsm.config.machine import Device, MachineConfig, Simulation
from hsm.control.roles import Clock, Instruments
from hsm.errors import InputError
from simulators.bench import Bench
from simulators.flaws import machine_named
from simulators.memory import MemoryTransport, VirtualClock


class ServedBench:
    """The stage and the microscope of `hsm simulate`, over its socket."""

    def __init__(self, host: str, port: int) -> None:
        probe = Probe(b'["hello"]\n', b"hello")
        self._link = LineLink("simulator", SocketTransport(host, port), HostClock(), 5.0, probe)

    def call(self, name: str, *arguments: Any) -> Any:
        self._link.open()
        try:
            reply = self._link.ask(json.dumps([name, *arguments]).encode() + b"\n", json.loads)
        finally:
            self._link.close()
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply["result"]


@dataclass(frozen=True)
class Machine:
    config: MachineConfig
    instruments: Instruments
    # Calls a method of the simulator's bench by name. None on a real machine.
    ask_bench: Callable[..., Any] | None = None
    # The bench itself when it is in memory, so that tests can see its truth.
    bench: Bench | None = None
    write: Callable[[int, bytes], int] = os.write


def build_machine(
    config: MachineConfig, *, seed: int = 0, session: int = 0, speed: float | None = None
) -> Machine:
    """Build, without connecting. The keywords are for a simulator in memory."""
    simulation = config.simulation
    if simulation and not simulation.bench_port:
        bench = _bench(simulation, seed, session=session)
        return in_memory(config, bench, VirtualClock(speed, bench.hold_ups))
    depth = config.depth
    transports: dict[str, Transport] = {
        "loader": SerialTransport(config.loader.port, config.loader.baud_rate),
        "voltmeter": VisaTransport(config.force.resource, config.force.visa_library),
        "interferometer": SocketTransport(depth.host, depth.port),
        "stream": SocketTransport(depth.host, depth.stream_port),
        "thermometer": SerialTransport(config.thermometer.port, config.thermometer.baud_rate),
    }
    instruments = _instruments(config, transports, HostClock())
    if simulation and simulation.bench_port:
        return Machine(config, instruments, ServedBench(depth.host, simulation.bench_port).call)
    return Machine(config, instruments)


def serve_simulator(
    seed: int,
    faults: tuple[str, ...],
    ready: Callable[[dict[str, str]], None],
    machine: str = "typical",
) -> None:
    """Serve the instruments in real time until interrupted."""
    from simulators.server import HOST, serve

    if any(fault.startswith("full-disk") for fault in faults):
        raise InputError("a served simulator cannot fill another process's disk: use --sim")
    bench = _bench(Simulation(machine=machine, faults=faults), seed, start_s=time.perf_counter())
    serve(bench, lambda addresses: ready(addresses | {"host": HOST}))


def _bench(simulation: Simulation, seed: int, **options: Any) -> Bench:
    frame, flaws = machine_named(simulation.machine)
    stiffer = simulation.link_stiffness_n_um / Simulation().link_stiffness_n_um
    frame = replace(frame, link_stiffness_n_um=stiffer * frame.link_stiffness_n_um)
    bench = Bench(seed, frame, flaws=flaws, hardness_error=simulation.hardness_error, **options)
    for fault in simulation.faults:
        try:
            bench.inject(fault)
        except ValueError as error:
            raise InputError(str(error)) from None
    return bench


def in_memory(config: MachineConfig, bench: Bench, clock: VirtualClock) -> Machine:
    def write(descriptor: int, data: bytes) -> int:
        if bench.disk_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return os.write(descriptor, data)

    def ask_bench(name: str, *arguments: Any) -> Any:
        return getattr(bench, name)(*arguments)

    transports: dict[str, Transport] = {
        name: MemoryTransport(device, clock) for name, device in bench.devices.items()
    }
    return Machine(config, _instruments(config, transports, clock), ask_bench, bench, write)


def _instruments(config: MachineConfig, links: dict[str, Transport], clock: Clock) -> Instruments:
    loader, force, depth, clock = config.loader, config.force, config.depth, SharedClock(clock)
    stream = PositionStream(
        links["stream"],
        clock,
        host=depth.host,
        axis=depth.axis,
        interval_s=1 / depth.sample_rate_hz,
        check_time_field=depth.check_time_field,
    )
    return Instruments(
        clock,
        _other_driver(loader, "pi_c863", clock)
        or PiC863(
            links["loader"],
            clock,
            travel_um=loader.travel_um,
            acceleration_um_s2=loader.acceleration_um_s2,
        ),
        _other_driver(force, "keysight_34465a", clock)
        or Keysight34465A(
            links["voltmeter"], clock, interval_s=1 / force.sample_rate_hz, range_v=force.range_v
        ),
        _other_driver(depth, "ids3010", clock)
        or Ids3010(
            links["interferometer"],
            clock,
            stream=stream if depth.mode == "stream" else None,
            axis=depth.axis,
        ),
        _other_driver(config.thermometer, "fluke_1502a", clock)
        or Fluke1502A(links["thermometer"], clock),
    )


def _other_driver(device: Device, usual: str, clock: Clock) -> Any:
    """Build an added driver: a file in `drivers/` with a function `build(table, clock)`."""
    if device.driver == usual:
        return None
    name = f"drivers.{device.driver}"
    if not find_spec(name) or not hasattr(module := import_module(name), "build"):
        raise InputError(
            f"unknown driver {device.driver!r}: use {usual!r}, or add drivers/{device.driver}.py "
            "with a function build(table, clock)"
        )
    return module.build(device.model_dump(), clock)
