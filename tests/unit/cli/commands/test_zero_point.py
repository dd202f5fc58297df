"""`hsm zero-point` on a synthetic trace."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.synthetic import as_table, martens_trace
from tests.support.trials.short_approach import Export, exported


def test_command(hsm, tmp_path):
    (tmp_path / "t.csv").write_text(as_table(martens_trace()), encoding="utf-8")
    found = hsm(
        "zero-point",
        "t.csv",
        "--u-depth",
        0.002,
        "--u-force",
        "0.004,0",
        "--curvature",
        "--plot",
        "z.png",
        "--json",
    ).json
    assert found["depth_um"] == pytest.approx(0, abs=3 * found["u_um"])
    assert found["beta"][2] == pytest.approx(0.1531, rel=1e-3)
    assert found["covariance"][0][0] == pytest.approx(found["u_um"] ** 2)
    assert (tmp_path / "z.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("export", "sign", "origin"),
    [
        (Export(2, 30), 1, "extrapolated"),
        (Export(2, 30, tip=0.03), -1, "extrapolated"),
        (Export(late=0.08, tared=("force", "depth")), 1, "extrapolated"),
        (Export(10), 1, "fitted"),
        (Export(0, 30, tip=0.03, origin_um=0), 1, "file"),
    ],
)
def test_a_short_approach_gets_the_zero_point_of_its_replay(hsm, tmp_path, export, sign, origin):
    trace = exported(export)
    table = as_table(replace(trace, depth_um=sign * trace.depth_um))
    (tmp_path / "t.csv").write_text(table, encoding="utf-8")
    found = hsm("zero-point", "t.csv", "--curvature", "--json").json
    (row,) = hsm("replay", "t.csv", "--scale", "HM", "--json").json["indentations"]
    assert found["origin"] == origin and found["warnings"][-1] in row["warnings"]
    assert found["depth_um"] == (row["zero_point"] or {"depth_um": 0})["depth_um"]
    share = 2 * found["u_um"] / row["instrumented"]["h_max_um"]
    assert share == pytest.approx(row["u_hardness"] / row["hardness"], rel=0.01)
    assert found["covariance"][0][0] == pytest.approx(found["u_um"] ** 2)
    assert np.linalg.eigvalsh(found["covariance"]).min() > 0
    assert (found["curvature"]["intrinsic"] is None) == (origin != "fitted")


def test_an_extrapolated_zero_point_is_named_and_drawn(hsm, tmp_path):
    (tmp_path / "t.csv").write_text(as_table(exported(Export(late=0.1))), encoding="utf-8")
    shown = hsm("zero-point", "t.csv", "--curvature", "--plot", "z.svg").out
    assert "µm, extrapolated" in shown
    assert "starts in contact" in (tmp_path / "z.svg").read_text(encoding="utf-8")


def test_a_named_model_keeps_the_uncertainty_of_its_fit(hsm, tmp_path):
    (tmp_path / "t.csv").write_text(as_table(exported(Export(10))), encoding="utf-8")
    named = hsm("zero-point", "t.csv", "--model", "parabola", "--json").json
    assert named["u_um"] < hsm("zero-point", "t.csv", "--json").json["u_um"] / 10


def test_what_replay_refuses_has_the_same_cause(hsm, tmp_path):
    (tmp_path / "t.csv").write_text(as_table(exported(Export(late=0.45))), encoding="utf-8")
    outcome = hsm("zero-point", "t.csv", "--json")
    assert outcome.status == 1 and "starts at 2" in outcome.json["problems"][0]
