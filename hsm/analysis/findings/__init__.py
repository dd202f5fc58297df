"""Hold a trace against the picture of a sound cycle: one of our own from rest to rest.

| Module | Holds |
| --- | --- |
| `_verdict` | The way in. Whether a finding enters the budget, spoils a result or raises a query |
| `_cycle` | The trace cut into its phases, and what a µm or a newton is worth on this block |
| `_force` | A sound force is the weights', and comes back |
| `_level` | It lands softly and stays level |
| `_depth` | A sound depth is continuous, follows the force, creeps smoothly and returns to rest |
| `_steps` | The two searches for a step that `_depth` uses |
| `_foreign` | The damage that the samples of another program's trace show by themselves |
| `_settling` | Whether the values of a series of indentations still rise |

A new test goes in `_force`, `_level` or `_depth`, and its advice in `_verdict`. Programs read the
outcome from `Result.findings`.
"""

__all__: list[str] = []
