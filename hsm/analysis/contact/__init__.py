"""Find the zero point: the depth at which the indenter first touches the block.

Each module uses only those below it.

| Module | Holds |
|---|---|
| `_first_contact` | The one way in for hsm's own callers: what a `Method` means for the fit |
| `_extrapolation` | The contact of another program's trace that has too little approach to fit |
| `_contact_limits` | The earliest and the latest contact that such a loading curve allows |
| `_depth_error` | The uncertainty from the clocks' skew and the depth's instability |
| `_baseline` | A force that slopes in free air, as on another maker's instrument |
| `_zero_point` | `find_contact`: the choice of window and model, and the test of the fit |
| `_threshold_fit` | The errors-in-variables fit itself |
| `_tails` | The χ² and F tails for its tests, without the cost of importing scipy |

A new source of uncertainty goes in `_depth_error`, and is applied in `_first_contact`.
"""

from typing import TYPE_CHECKING

from hsm._imports import on_first_use

if TYPE_CHECKING:
    from hsm.analysis.contact._zero_point import find_contact
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["find_contact"]
