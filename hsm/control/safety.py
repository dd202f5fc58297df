"""Get the indenter off the block, whatever has failed, and say what is known afterwards."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hsm.config.machine import MachineConfig
from hsm.control.cycle import RETRACTED_UM
from hsm.control.roles import Channel, Clock, Instruments
from hsm.model import Array

LOAD_ON = "THE LOAD MAY STILL BE ON"
BY_HAND = "Do not move the block; raise the weights by hand"
_RETRY_FOR_S = 10.0
UNLOADED_N = 3.0  # a tenth of the smallest preliminary force, and more than a load cell drifts


@dataclass(frozen=True)
class Unloading:
    confirmed: bool
    message: str


def unload(instruments: Instruments, config: MachineConfig) -> Unloading:
    """Retract the support, and confirm it by reading back position and, if possible, force."""
    clock = instruments.clock
    deadline_s = clock.now() + _RETRY_FOR_S
    reconnect = False
    while True:
        try:
            if reconnect:
                instruments.loader.connect()
                instruments.loader.enable()
            position_um = _retract(instruments, config)
            return _confirm(instruments, config, position_um)
        except KeyboardInterrupt:
            reconnect = True  # an impatient operator must not leave the weights on the diamond
        except Exception as error:  # also of a driver that raises what it should not
            if reconnect and clock.now() > deadline_s:
                return Unloading(
                    False,
                    f"{LOAD_ON}: the loader cannot be reached or does not retract ({error}). "
                    + BY_HAND,
                )
            with suppress(KeyboardInterrupt):
                clock.sleep(0.2 * reconnect)
            reconnect = True


def _retract(instruments: Instruments, config: MachineConfig) -> float:
    clock, speed = instruments.clock, config.loader.max_speed_um_s
    # Above the top, as a wrong reference leaves it, a move to 0 would go toward the block.
    if instruments.loader.state().position_um >= -RETRACTED_UM:
        instruments.loader.move(0.0, speed)
    deadline_s = clock.now() + config.loader.travel_um / speed + 5
    while (state := instruments.loader.state()).moving or state.position_um > RETRACTED_UM:
        if clock.now() > deadline_s:
            raise OSError(f"it stays at {state.position_um:.0f} µm")
        clock.sleep(0.02)
    clock.sleep(0.1)  # the servo settles
    return instruments.loader.state().position_um


def _confirm(instruments: Instruments, config: MachineConfig, position_um: float) -> Unloading:
    retracted = f"The indenter is unloaded and retracted (read back: {position_um:.0f} µm"
    try:
        instruments.force.connect()
        force_n = mean_force_n(instruments, config, 0.05)
    except Exception:
        return Unloading(True, f"{retracted}; the force could not be read)")
    if force_n > UNLOADED_N:
        return Unloading(
            False,
            f"{LOAD_ON}: the loader is retracted, but the load cell reads "
            f"{force_n:.4g} N. Check the anvil's height and the load cell's zero",
        )
    return Unloading(True, f"{retracted}, {abs(force_n):.1f} N)")


def mean_force_n(instruments: Instruments, config: MachineConfig, duration_s: float) -> float:
    signal = sample(instruments.force, instruments.clock, duration_s)
    return float(config.load_cell.force_n(signal).mean())


def sample(channel: Channel, clock: Clock, duration_s: float) -> Array:
    """Read a channel for a moment, and until it has given something."""
    channel.start()
    end_s, values = clock.now() + duration_s, np.empty(0)
    while clock.now() < end_s or not len(values):
        if clock.now() > end_s + _RETRY_FOR_S:
            raise TimeoutError("a channel gives no samples")
        clock.sleep(0.01)
        values = np.concatenate([values, channel.read().values])
    channel.stop()
    return values
