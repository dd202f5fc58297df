"""Test the plane against a surface with curvature and interaction.

It is one F test of all the second-order terms that the design determines. Where the sites are
known, the block's non-uniformity and a drift are fitted beside them as in `spatial`, and the
p-value is averaged over the field's size and range. So it is the same whatever method fits the
slopes.
"""

from collections.abc import Mapping

import numpy as np

from hsm.model import Array
from hsm.uncertainty.sensitivity import _field, _terms
from hsm.uncertainty.sensitivity.campaign import Campaign, Linearity

_LEVEL = 0.05  # a plane fails by chance this often
_ROUNDING = 1e-9  # of the hardness's own scatter: residuals below this are arithmetic's


def check_linearity(campaign: Campaign, offset: Mapping[str, Array], log_times: bool) -> Linearity:
    """Test the plane in the factors' `offset`s from the centre, or say why that cannot be done."""
    sites, nuisance = _nuisance(campaign, offset)
    terms, lacking = _terms.second_order(campaign, offset, nuisance)
    plane = np.column_stack([np.ones(len(nuisance)), *offset.values(), nuisance])
    p, why = None, "the design has too few levels"
    if len(plane) <= plane.shape[1] + len(terms):
        terms, lacking, why = [], terms + lacking, f"{len(plane)} points are too few"
    elif nuisance.size and lacking != _terms.second_order(campaign, offset)[1]:
        why = "the levels follow the position on the block or the run order"
    if terms:
        bends = np.column_stack([_terms.column(term, offset) for term in terms])
        p = _p_value(plane, bends, campaign.hardness, sites)
    tested, untested = _terms.listed(terms, log_times), _terms.listed(lacking, log_times)
    subject = "the plane in ln t" if log_times else "the plane"
    curved = any(first == second for first, second in terms)
    fails = p is not None and p < _LEVEL
    said = []
    if p is not None:
        shown = f"p = {p:.2g}" if p >= 1e-6 else "p < 0.000001"
        if fails:
            said.append(f"{subject} does not fit ({shown} for {tested})")
        elif curved:
            said.append(f"no departure from {subject} is seen ({shown} for {tested})")
        else:
            said.append(f"no interaction is seen ({shown} for {tested})")
    if lacking:
        said.append(f"{untested if curved else 'linearity'} cannot be tested, since {why}")
    return Linearity(
        p=p if curved else None,
        p_interaction=None if curved else p,
        fails=fails,
        tested=tuple(_terms.name_of(term, log_times) for term in terms),
        untested=tuple(_terms.name_of(term, log_times) for term in lacking),
        text="; ".join(said),
    )


def _nuisance(campaign: Campaign, offset: Mapping[str, Array]) -> tuple[Array | None, Array]:
    """Return the sites, and the columns of trends and drift if there are points to spare."""
    count = len(campaign.hardness)
    spare = count - 1 - len(offset) - len(_terms.second_order(campaign, offset)[0])
    nothing, sites = np.empty((count, 0)), _field.unit_sites(campaign)
    if sites is not None:
        columns = _field.with_drift(_field.trends_of(sites), campaign.order)
        if spare - columns.shape[1] >= _field.FEWEST_DOF:
            return sites, columns
        return sites, nothing  # the field stands in for the trends
    return None, _field.with_drift(nothing, campaign.order if spare > _field.FEWEST_DOF else None)


def _p_value(plane: Array, bends: Array, hardness: Array, sites: Array | None) -> float:
    centred, count = hardness - hardness.mean(), bends.shape[1]
    # Only the span of each group of columns matters, and an orthonormal one is well conditioned.
    left, sizes, _ = np.linalg.svd(plane / np.linalg.norm(plane, axis=0), full_matrices=False)
    plane = left[:, sizes > _ROUNDING]
    design = np.linalg.qr(np.column_stack([plane, bends]))[0]
    off_plane = centred - plane @ (plane.T @ centred)
    if off_plane.std() <= _ROUNDING * centred.std():
        return 1.0
    from scipy.special import fdtrc

    dof = len(design) - design.shape[1]
    if sites is None:
        beta = design.T @ off_plane
        squares = max(((off_plane - design @ beta) ** 2).sum(), _ROUNDING**2 * (beta @ beta))
        return float(fdtrc(count, dof, (beta[-count:] ** 2).mean() / (squares / dof)))
    fits = _field.fit_field(design, off_plane, sites)
    betas, scales = fits.betas[:, -count:], fits.scales[:, -count:, -count:]
    ratios = (betas * np.linalg.solve(scales, betas[..., None])[..., 0]).sum(axis=1) / count
    # Judged beside the bends alone, the field comes out too kind to them: 7 % of planes would fail.
    # Judged on the plane alone, it swallows a true bend. So both have an equal say.
    on_plane = _field.fit_field(plane, off_plane, sites)
    weights = _field.weights_of((fits.log_likelihoods + on_plane.log_likelihoods) / 2)
    return min(float(weights @ fdtrc(count, dof, ratios)), 1.0)
