"""Budgets as laboratories write them: read, warned of, or refused with the cause."""

import json
import math
from pathlib import Path

import pytest

from hsm import api
from hsm.cli.main import main
from hsm.errors import InputError

FORCE, DIAGONAL = "value = 294.2, u = 0.3", "value = 0.372, u = 0.0005"
HV = 2 * math.sin(math.radians(68)) / 9.80665 * 294.2 / 0.372**2
U_HV = HV * math.hypot(0.3 / 294.2, 2 * 0.0005 / 0.372)
HRC = 'scale = "HRC"\n[inputs]\n'


def vickers(force=FORCE, diagonal=DIAGONAL, top='model = "vickers"'):
    return f"{top}\n[inputs]\nforce = {{ {force} }}\ndiagonal = {{ {diagonal} }}\n"


@pytest.fixture
def evaluated(tmp_path):
    def written(text):
        (path := tmp_path / "budget.toml").write_text(text, encoding="utf-8")
        return api.budget(path, trials=10_000)

    return written


@pytest.mark.parametrize(
    "typed",
    [
        vickers("value = 294.2, U = 0,6, k = 2"),
        vickers("value = 294.2, U_rel = 0.20394 %, K = 2"),
        vickers(diagonal='value = 372, U = 1, k = 2, unit = "µm"'),
        vickers('value = 294.2, half-width = ±0.51962, distribution = "Uniform"'),
        vickers(f'{FORCE}, distribution = "Gaussian", dof = inf, type = "B", comment = "new"'),
        vickers(f"{FORCE}, dof = ∞", top='title = "HV 30"\nscale = "HV 30"\ncoverage = 95'),
        vickers('value = "30 kgf", u = 0.10197 %', "value = 0.372, u = 0.5 µm"),
        vickers().replace("force", "Force").replace("diagonal", "d"),
        vickers().replace("[inputs]", ""),
        f'model = "vickers"\ninputs = [{{name = "F", {FORCE}}}, {{name = "d", {DIAGONAL}}}]',
    ],
)
def test_each_way_to_write_one_budget_gives_its_result(evaluated, typed):
    budget = evaluated(typed)
    assert (budget["gum"]["value"], budget["gum"]["u"]) == pytest.approx((HV, U_HV), rel=1e-5)
    assert (budget["coverage"], budget.get("warnings")) == (0.95, None)


def test_brinells_symbols_keep_their_case_also_in_a_correlation(evaluated):
    budget = evaluated(
        'model = "brinell"\ncorrelations = ["F", "d", 0.5]\nF = { value = 1839, u = 1 }\n'
        "D = { value = 2.5, u = 0.002 }\nd = { value = 1.2, u = 0.004 }"
    )
    rows = {row["name"]: row for row in budget["gum"]["contributions"]}
    assert (rows["ball"]["value"], rows["diameter"]["value"]) == (2.5, 1.2)
    expected = rows["force"]["contribution"] * rows["diameter"]["contribution"]
    assert budget["gum"]["covariance_term"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (vickers("value = 294.2, U = 0.6"), "U with its k"),
        (vickers("value = 294.2, u = 0.6, k = 2"), "U with its k"),
        (vickers("value = 294.2, uncertainty = 0.6"), "u is a standard one"),
        (vickers("value = 294.2, U_relative = 0.5, k = 2"), "U_relative is a fraction"),
        (vickers('value = "30 kgf", u = 0.03'), "give its uncertainty a unit too"),
        (vickers(top='model = "vickers"\nk = 2'), "follows from coverage"),
        (vickers() + 'correlations = [["force", "diagonal", 0.5]]', "belongs at the top"),
        (vickers("value = 294.2, u = true").replace("force", "F"), "not true or false"),
        (HRC + "h = { value = 110, u = 1 }\nF = { value = 5, u = 1 % }", "cannot be converted"),
    ],
)
def test_what_may_mean_two_things_is_refused(evaluated, typed, cause):
    with pytest.raises(InputError, match=cause):
        evaluated(typed)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (vickers(diagonal="value = 372, u = 0.5"), '"µm" for diagonal, it is 402 HV'),
        (vickers("value = 0.2942, u = 0.0003"), '"kN" for force, it is 402 HV'),
        (vickers("value = 30, u = 0.03"), "a usual one in kgf"),
        (vickers("value = 294.2, u_relative = 0.1"), "0.1 % is 0.001"),
        (vickers(diagonal="value = 0.372, u = 0.5"), "Are both in mm?"),
        (HRC + "depth = { value = 110, u = 0.0002 }", "Are both in µm?"),
        (HRC + "depth = { value = 0.11, u = 0.0002 }", '"mm" for depth, it is 45 HRC'),
        (HRC.replace("HRC", "HR15N") + "h = { value = 0.02, u = 1e-4 }", "it is 80 HR15N"),
        (HRC + "h = { value = 110, u = 1 }\nradius = { half_width = 10 }", "both for mm?"),
    ],
)
def test_a_figure_in_another_unit_is_warned_of_with_its_cause(evaluated, typed, cause):
    (warning,) = evaluated(typed)["warnings"]
    assert cause in warning


def test_a_testing_machines_wide_tolerances_are_no_slip():
    example = Path(__file__).parents[3] / "configs" / "budget-hrc.toml"
    assert "warnings" not in api.budget(example, trials=10_000)


def test_the_command_warns_in_text_and_json_and_keeps_the_number(tmp_path, capsys):
    (path := tmp_path / "budget.toml").write_text(HRC + "depth = { value = 0.11, u = 0.0002 }")
    with pytest.raises(SystemExit, match="0"):
        main(["budget", str(path), "--trials", "10000"])
    assert "Warning: no block has 99.9" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        main(["budget", str(path), "--trials", "10000", "--json"])
    budget = json.loads(capsys.readouterr().out)
    assert (budget["gum"]["value"], len(budget["warnings"])) == (pytest.approx(99.945), 1)


def test_a_coefficient_is_not_taken_to_be_per_an_unusual_unit(evaluated):
    depth = "depth = { value = 110, u = 0.1 }\n"
    with pytest.raises(InputError, match="per s or per ms"):
        evaluated(HRC + depth + 't_aa = { half_width = "200 ms", coefficient = 0.01 }')
    budget = evaluated(HRC + depth + 't_aa = { u = "200 ms", coefficient = 0.5, unit = "s" }')
    assert budget["gum"]["u"] == pytest.approx(math.hypot(0.05, 0.1))
