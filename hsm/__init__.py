"""Control and acquisition service of a primary hardness standard machine."""

import logging
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hsm.api import budget, calibrate, certify, replay, sweep, verify

__version__ = "0.1.0"
__all__ = ["budget", "calibrate", "certify", "replay", "sweep", "verify"]

logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        """Import on first use, so that `hsm --help` need not wait for scipy."""
        if name not in __all__:
            raise AttributeError(f"module 'hsm' has no attribute {name!r}")
        from hsm import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
