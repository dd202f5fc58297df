"""Martens traces as other instruments export them: coarse, and with little or no approach."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hsm.analysis.indentation import analyse
from hsm.analysis.inputs import Method, Trace

FORCE_N, DEPTH_UM = 2.5, 5.0
HARDNESS = 1e6 * FORCE_N / (26.43 * DEPTH_UM**2)
NOISE_N, NOISE_UM = 2e-4, 2e-3

# Force against depth h, up to a factor. `tip` is the size of the departure from a parabola.
SHAPES = {
    # A sphere's power of 1.5 at first. This is also the size effect after Nix and Gao.
    "hyperboloid": lambda h, tip: h**1.5 * np.sqrt(h + 4 * tip),
    # A plastic contact, whose force follows the area: a ball at the end of a cone.
    "ball": lambda h, tip: np.where(h < tip, 4 * tip * h, (h + tip) ** 2),
    "linear term": lambda h, tip: h * (h + 2 * tip),
    # A flat end, which takes its load elastically within a fifth of the missing height.
    "flat": lambda h, tip: np.where(h < tip / 5, 7.2 * tip * h, (h + tip) ** 2),
    "power": lambda h, tip: h ** (2 - 4 * tip),
    "pile-up": lambda h, tip: h**2 * (1 + 5 * tip * np.tanh(3 * h)),
}
# The method was not developed on these.
FURTHER_SHAPES = {
    "elastic, then plastic": lambda h, tip: (h + tip) ** 2 * np.tanh((2 * h / tip) ** 1.5),
    "hard skin": lambda h, tip: h**2 * (1 + np.exp(-h / (4 * tip))),
    "soft skin": lambda h, tip: h**2 * (1 - 0.5 * np.exp(-h / (2 * tip))),
    "soft frame": lambda h, tip: (np.sqrt(1 + 12 * tip * h) - 1) ** 2,
}
DAMAGES = ("force spike", "depth spike", "gap", "stuck", "pop-in")


@dataclass(frozen=True)
class Export:
    in_air: int = 0  # samples before the contact
    steps: int = 100  # of the loading
    late: float = 0.0  # the share of the depth that has passed before the first sample
    tared: tuple[str, ...] = ()  # the channels that are zeroed at the first sample
    origin_um: float = 20.0  # where the surface is on the file's axis
    tip: float = 0.0  # the height that a rounded tip lacks, over the depth
    by_force: bool = False  # the steps are even in force, not in depth
    noise: float = 1.0  # in 2 nm and 0.2 mN
    unloaded_to: float = 0.0  # of the force
    lifted: bool = False
    shape: str = "hyperboloid"
    creep: float = 0.0  # of the depth, in the hold
    rounded: float = 0.0  # the last digit, in σ of the noise
    drift: float = 0.0  # of the force's zero over the whole test, in σ
    damage: str = ""  # one of DAMAGES, in the first third of the loading


def exported(export: Export, seed: int = 0) -> Trace:
    rng = np.random.default_rng(seed)
    passed = np.arange(rng.random(), export.steps) / export.steps
    shares = np.sqrt(passed) if export.by_force else passed
    air = passed[0] - np.arange(export.in_air, 0, -1) / export.steps
    shares = np.r_[air, shares[shares >= export.late], np.ones(20)]
    shape = (SHAPES | FURTHER_SHAPES)[export.shape]
    loading = FORCE_N * shape(np.maximum(shares, 0), export.tip) / shape(1.0, export.tip)
    shares *= 1 - export.creep
    shares[-20:] += export.creep * np.log(np.arange(1, 21)) / np.log(20)
    back = np.linspace(1, export.unloaded_to ** (1 / 1.5), 30)
    back = np.r_[back, -np.arange(1, 11) / 20] if export.lifted else back
    force_n = np.r_[loading, FORCE_N * np.maximum(back, 0) ** 1.5]
    depth_um = DEPTH_UM * np.r_[shares, 0.75 + 0.25 * back] + export.origin_um
    noise_n, noise_um = NOISE_N * export.noise, NOISE_UM * export.noise
    force_n += rng.normal(0, noise_n, len(force_n))
    force_n += np.linspace(0, export.drift * noise_n, len(force_n))
    depth_um += rng.normal(0, noise_um, len(force_n))
    for values, digit in ((force_n, noise_n), (depth_um, noise_um)):
        if digit := digit * export.rounded:
            values[:] = digit * np.round(values / digit)
    force_n -= force_n[0] * ("force" in export.tared)
    depth_um -= depth_um[0] * ("depth" in export.tared)
    trace = Trace(np.arange(len(force_n)) / 10, force_n, depth_um)
    return _damaged(trace, export.damage, len(shares) - 20, rng) if export.damage else trace


def _damaged(trace: Trace, damage: str, loading: int, rng: np.random.Generator) -> Trace:
    time_s, force_n, depth_um = trace.time_s, trace.force_n, trace.depth_um
    row, size = (
        rng.integers(max(loading // 3, 2)),
        rng.choice((-1, 1)) * 10 ** rng.uniform(-2.3, -1),
    )
    if damage == "force spike":
        force_n[row] += size * FORCE_N
    elif damage == "depth spike":
        depth_um[row] += size * DEPTH_UM
    elif damage == "stuck":
        force_n[row : row + 3] = force_n[row]
    elif damage == "pop-in":  # the elastic start bears more, until the block yields
        early = slice(row + 1)
        force_n[early] += 3 * abs(size) * (force_n[early] - force_n[0])
    else:
        kept = np.r_[: row + 1, row + 1 + max(loading // 5, 1) : len(time_s)]
        return Trace(time_s[kept], force_n[kept], depth_um[kept])
    return trace


def any_export(seed: int, **fixed) -> Export:
    """Draw every habit and shape at random, but for those that are fixed."""
    rng = np.random.default_rng([seed, 1])
    in_air = int(rng.choice((0, 0, 1, 2, 3, 5, 8, 12)))
    export = Export(
        in_air=in_air,
        steps=int(15 * 20 ** rng.random()),
        late=0 if in_air else rng.choice((0, 0.15)) * rng.random(),
        tared=[(), (), ("depth",), ("force", "depth")][rng.integers(4)],
        origin_um=rng.choice((0.0, 20.0)),
        tip=0.005 * 12 ** rng.random(),
        by_force=rng.random() < 0.4,
        noise=0.3 * 20 ** rng.random(),
        unloaded_to=rng.choice((0, 0, 0.1)),
        shape=rng.choice(list(SHAPES)),
        creep=rng.choice((0, 0.03)) * rng.random(),
        rounded=rng.choice((0, 0, 5)) * rng.random(),
        drift=rng.choice((0, 0, 10)) * rng.normal(),
    )
    return replace(export, lifted=not export.unloaded_to and rng.random() < 0.4, **fixed)


def coarse_export(seed: int) -> Export:
    return any_export(seed, steps=4 + seed % 11)


def damaged_export(seed: int) -> Export:
    return any_export(seed, damage=DAMAGES[seed % len(DAMAGES)])


def study(export: Export | Callable[[int], Export], traces: int, first: int = 0) -> dict:
    """Return the shares that are valid and, of those, covered by 2 u; and the errors and the u."""
    results = [
        analyse(exported(export(seed) if callable(export) else export, seed), Method(scale="HM"))
        for seed in range(first, first + traces)
    ]
    valid = [result for result in results if result.valid]
    errors = np.array([abs(result.hardness / HARDNESS - 1) for result in valid] or [np.nan])
    us = np.array([(result.u_hardness or np.nan) / HARDNESS for result in valid] or [np.nan])
    stated = us > 0
    return {
        "valid": len(valid) / len(results),
        "stated": stated.sum() / len(results),
        "covered": np.mean(errors[stated] < 2 * us[stated]) if stated.any() else np.nan,
        # Wrong by over 4 u, or by over 2 % where no u is stated.
        "far": int((errors > np.where(stated, 4 * us, 0.02)).sum()),
        "u": np.median(us[stated]) if stated.any() else np.nan,
        "error": np.median(errors),
        "worst": errors.max(),
    }
