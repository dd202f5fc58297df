"""The force channel: an HBM DMP41 bridge amplifier that streams in binary. Values are in mV/V."""

import numpy as np

from drivers.base import Batch, Clock, Transport
from drivers.link import LineLink, Probe

BASE_RATE_HZ = 450
_FULL_SCALE = 7_680_000
_OVERFLOW, _ERROR = 1 << 5, 1 << 7
_HEADER = b"#0"
_QUIET_S, _SILENCE_S = 0.06, 0.5


class HbmDmp41:
    """Excitation, range and filter are left as they are set on the instrument."""

    def __init__(
        self,
        transport: Transport,
        clock: Clock,
        *,
        channel: int = 1,
        divider: int = 1,
        range_mv_v: float = 2.5,
        timeout_s: float = 0.9,
    ) -> None:
        self._link = LineLink("amplifier", transport, clock, timeout_s, Probe(b"*IDN?\n", b"DMP41"))
        self._clock, self._channel, self._divider = clock, channel, divider
        self._range_mv_v = range_mv_v
        self.interval_s = divider / BASE_RATE_HZ
        self._pending, self._begun, self._heard_s = b"", False, 0.0

    def connect(self) -> str:
        self._link.open()
        self.stop()  # a host that died may have left it streaming
        self._link.write(b"SRB1\n")
        identity = self._link.identify()
        for command in (f"CHS{1 << self._channel - 1}", "COF2", f"ISR1,{self._divider}"):
            if not self._link.ask(f"{command}\n".encode(), _acknowledged):
                raise self._link.error(f"refused {command!r}")
        return identity

    def close(self) -> None:
        self._link.close()

    def start(self) -> None:
        self.stop()
        self._link.send(b"MSV?13,0\n")
        self._pending, self._begun, self._heard_s = b"", False, self._clock.now()

    def read(self) -> Batch:
        while data := self._link.read(0):
            self._pending += data
        now_s = self._clock.now()
        if not self._begun and len(self._pending) >= len(_HEADER):
            if not self._pending.startswith(_HEADER):
                raise self._link.error(f"garbage instead of its stream: {self._pending[:20]!r}")
            self._pending, self._begun = self._pending[len(_HEADER) :], True
        if not (count := len(self._pending) // 4 * self._begun):
            if now_s - self._heard_s > _SILENCE_S + self.interval_s:
                raise self._link.timed_out(
                    "half a sample, then nothing" if self._pending else "silent: no sample arrives"
                )
            return Batch(np.empty(0), now_s)
        words = np.frombuffer(self._pending, ">i4", count)
        self._pending, self._heard_s = self._pending[4 * count :], now_s
        # The stream has no marker: a lost byte shows as a value's bits in the place of the status.
        if (words & _ERROR).any():
            raise self._link.error("garbage in the stream, or an error of the amplifier")
        if (words & _OVERFLOW).any():
            raise self._link.error(f"overload: the signal is beyond {self._range_mv_v:g} mV/V")
        return Batch((words >> 8) * (self._range_mv_v / _FULL_SCALE), now_s)

    def stop(self) -> None:
        """Nothing is known to mark the stream's end, so wait until the line is quiet."""
        self._link.write(b"\nSTP\n")
        deadline_s = self._clock.now() + 2 * self._link.timeout_s
        while self._link.read(_QUIET_S):
            if self._clock.now() > deadline_s:
                raise self._link.error("goes on streaming after STP")


def _acknowledged(reply: str) -> bool:
    return bool(("?", "0").index(reply))
