import math
import subprocess
import sys

import pytest
import tomli_w

import hsm as package
from hsm.errors import InputError
from hsm.uncertainty.rounding import rounded

# Mahmoud and Hegazy, Int. J. Metrol. Qual. Eng. 8, 14 (2017).
BRINELL = {"force": (1835.78, 1.26), "ball": (2.499, 0.00216), "diameter": (1.4685, 0.004509)}
VICKERS = {"force": (294.2093, 2.44186), "diagonal": (0.37206, 0.000305)}


@pytest.fixture
def budget(hsm, tmp_path):
    def run(model, inputs, *options, **more):
        tables = {
            n: i if isinstance(i, dict) else {"value": i[0], "u": i[1]} for n, i in inputs.items()
        }
        (tmp_path / "b.toml").write_text(
            tomli_w.dumps({"model": model, "inputs": tables, **more}), encoding="utf-8"
        )
        return hsm("budget", "b.toml", "--json", *options)

    return run


@pytest.fixture
def additive(budget):
    return lambda inputs, *options, **more: budget(
        "rockwell", {"depth": (100, 0)} | inputs, *options, scale="HRC", **more
    )


@pytest.mark.parametrize(
    ("model", "inputs", "r", "value", "u"),
    [
        ("brinell", BRINELL, 0, 99.98, 0.690),
        ("brinell", BRINELL, 1, 99.98, 0.597),
        ("vickers", VICKERS, 0, 401.89, 3.400),
        ("vickers", VICKERS, 1, 401.89, 2.677),
    ],
)
def test_published_cases(budget, model, inputs, r, value, u):
    pairs = [[a, b, r] for a in inputs for b in inputs if a < b]
    found = budget(model, inputs, "--trials", 1_000_000, correlations=pairs).json
    assert found["gum"]["value"] == pytest.approx(value, abs=0.005)
    assert found["gum"]["u"] == pytest.approx(u, abs=0.0005)
    assert found["monte_carlo"]["u"] == pytest.approx(u, rel=0.003)
    assert found["monte_carlo"]["value"] == pytest.approx(value, abs=0.02)


def test_brinell_passes_clause_8_at_one_digit_only(budget, tmp_path):
    found = budget("brinell", BRINELL, "--plot", "b.png").json
    assert (found["agreement"]["one_digit"], found["agreement"]["two_digits"]) == (True, False)
    assert (tmp_path / "b.png").exists()


@pytest.mark.parametrize(
    ("hardness", "variances"),
    [
        (22.5, (0.019, 0.12, 0.069, 0.0074)),
        (42.5, (0.0064, 0.068, 0.026, 0.030)),
        (62.5, (0.0033, 0.030, 0.0066, 0.083)),
    ],
)
def test_euramet_cg16(additive, hardness, variances):
    widths = {"preliminary_force": 2, "force": 15, "angle": 0.35, "radius": 0.01}
    inputs = {name: {"half_width": width} for name, width in widths.items()} | {
        "depth": (200 - 2 * hardness, 0)
    }
    depth, *rows = additive(inputs, "--trials", 1000).json["gum"]["contributions"]
    assert [row["contribution"] ** 2 for row in rows] == pytest.approx(variances, rel=0.03)
    assert (depth["contribution"], depth["sensitivity"]) == (0, -0.5)


def test_an_uncertain_coefficient_has_all_three_terms(additive):
    found = additive(
        {"v_fa": {"value": 3, "u": 2, "coefficient": 0.02, "u_coefficient": 0.03}}
    ).json
    u = math.sqrt(0.02**2 * 4 + 9 * 0.03**2 + 0.03**2 * 4)
    assert (found["gum"]["value"], found["gum"]["u"]) == pytest.approx((50.06, u))
    assert found["monte_carlo"]["u"] == pytest.approx(u, rel=0.005)


@pytest.mark.parametrize(
    ("given", "half_interval", "kurtosis"),
    [
        ({"u": 1}, 1.960, 3),
        ({"half_width": 1}, 0.95, 1.8),
        ({"half_width": 1, "distribution": "triangular"}, 1 - math.sqrt(0.05), 2.4),
        ({"u": 1, "distribution": "t", "dof": 10}, 2.228, 4),
    ],
)
def test_each_distribution_has_its_known_interval(additive, given, half_interval, kurtosis):
    drawn = additive({"x": given | {"coefficient": 1}}, "--trials", 1_000_000).json["monte_carlo"]
    assert (drawn["low"], drawn["high"]) == pytest.approx(
        (50 - half_interval, 50 + half_interval), abs=0.01
    )
    assert drawn["kurtosis"] == pytest.approx(kurtosis, abs=0.08)


def test_welch_satterthwaite_relative_inputs_and_the_seed(additive, budget):
    two = {name: {"u": 1, "dof": 4, "coefficient": 1} for name in "ab"}
    first, again = (additive(two, "--trials", 5000, "--seed", 7).json for _ in range(2))
    assert (first["gum"]["dof"], first["gum"]["k"]) == pytest.approx((8, 2.306), abs=0.001)
    assert first == again and first["monte_carlo"]["seed"] == 7
    found = budget(
        "martens",
        {"force": (61.24, 0), "depth": {"value": 20, "u_relative": 0.01}},
        "--trials",
        1000,
    ).json
    assert (found["gum"]["value"], found["gum"]["u"]) == pytest.approx((5793, 115.9), rel=1e-3)


def test_an_impossible_matrix_and_a_missing_coefficient_are_refused_by_name(budget, additive):
    pairs = [["force", "ball", 0.9], ["ball", "diameter", 0.9], ["force", "diameter", -0.9]]
    refused = budget("brinell", BRINELL, correlations=pairs)
    assert (
        refused.status == 2
        and "impossible" in refused.err
        and "force, ball, diameter" in refused.err
    )
    assert "coefficient of 't_rd' is missing" in additive({"t_rd": {"u": 1}}).err


@pytest.mark.parametrize(
    ("value", "u", "expected"),
    [
        (45.126, 0.3049, ("45.13", "0.30")),
        (45.126, 0.0996, ("45.13", "0.10")),
        (5793.4, 123, ("5790", "120")),
        (-0.001, 0.3, ("0.00", "0.30")),
    ],
)
def test_rounding(value, u, expected):
    assert rounded(value, u) == expected


HRC = {"model": "rockwell", "scale": "HRC"}
DEPTH = {"value": 115, "u": 0}


@pytest.mark.parametrize(
    ("inputs", "u"),
    [
        ({"depth": {"value": 0.115, "u": 0.0002, "unit": "mm"}}, 0.1),
        ({"depth": DEPTH, "radius": {"u": 2, "unit": "µm"}}, 30 * 0.002),
        ({"depth": DEPTH, "angle": {"half_width": 6, "unit": "arcmin"}}, 0.8 * 0.1 / 3**0.5),
        ({"depth": DEPTH, "force": {"u": 0.1, "unit": "kgf", "coefficient": -0.3}}, 0.03),
    ],
)
def test_units_are_converted_unless_a_coefficient_is_per_that_unit(inputs, u):
    found = package.budget(HRC | {"inputs": inputs}, trials=1000)["gum"]
    assert (found["value"], found["u"]) == pytest.approx((42.5, u))


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("force", {"u": 0.1, "unit": "%"}, "cannot be converted to N"),
        ("force", {"value": 150, "u": 0.1, "unit": "kgf"}, "quantity itself"),
        ("angle", {"value": 120, "u": 0.1}, "quantity itself"),
        ("t_td", {"value": 5, "u": 0.1}, "quantity itself"),
        ("temperature", {"value": 23, "u": 1, "coefficient": 0.01}, "quantity itself"),
        ("cone", {"value": 120, "u": 0.1, "coefficient": 0.8}, "quantity itself"),
    ],
)
def test_a_slip_in_a_budget_is_refused(name, given, cause):
    with pytest.raises(InputError, match=cause):
        package.budget(HRC | {"inputs": {"depth": DEPTH, name: given}})


def test_a_budget_loads_no_optimizer_and_leaves_it_usable():
    code = """
import sys
from hsm.uncertainty.propagation import propagate
from hsm.uncertainty.specification import BudgetFile, build_model
inputs = {name: {"value": 2.0, "u": 0.01} for name in ("force", "diagonal")}
propagate(build_model(BudgetFile(model="vickers", inputs=inputs)))
print("scipy.optimize" in sys.modules)
import GTC, scipy
print(round(GTC.reporting.k_to_dof(2.228, 95)), scipy.optimize is sys.modules["scipy.optimize"])
"""
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [
        b"False",
        b"10",
        b"True",
    ]
