"""TOML as people type and paste it: read where it can mean one thing, and else named."""

import tomllib
from datetime import date
from typing import Literal

import pytest
import tomli_w
from hypothesis import given, strategies as st

from hsm.config.files import amended_machine_file, read_machine_file, template
from hsm.errors import InputError
from hsm.inputs._toml_syntax import valid_toml
from hsm.inputs.toml import read_toml
from hsm.model import Model, Text
from hsm.procedures.planning._sweep import SweepPlan, doubts
from hsm.uncertainty.specification import BudgetFile

NBSP = "\u00a0"


class Form(Model):
    number: float = 0
    u_relative: float = 0
    count: int = 0
    rate: Literal[100, 1000] = 100
    kind: Literal["brinell", "vickers"] = "vickers"
    name: Text = ""
    flag: bool = False
    size_mm: float = 0
    due: date | None = None
    levels: tuple[float, ...] = ()
    pair: dict[str, float] = {}  # noqa: RUF012


@pytest.fixture
def read(tmp_path):
    def written(text, model=Form):
        (path := tmp_path / "typed.toml").write_text(text, encoding="utf-8")
        return read_toml(path, model)

    return written


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (f"number ={NBSP}4.5{NBSP}# N", {"number": 4.5}),
        (f"number = 1{NBSP}835,78", {"number": 1835.78}),
        ("number = 1'835.78 # N", {"number": 1835.78}),
        ("number = 9.805\u202f34", {"number": 9.80534}),
        ("number = −0,25", {"number": -0.25}),
        ("number = .5", {"number": 0.5}),
        ("u_relative = 0,5 % # of F", {"u_relative": 0.005}),
        ("pair = { a = 1, b = 2, }", {"pair": {"a": 1, "b": 2}}),
        (
            'pair = { # N\n a = 1,5, # N\n b = 2 # }\n}\nname = "A"',
            {"pair": {"a": 1.5, "b": 2}, "name": "A"},
        ),
        ('number = "4,5"', {"number": 4.5}),
        ("\u200bnumber ＝ ４５", {"number": 45}),
        (f"count = 10{NBSP}000", {"count": 10_000}),
        ("count = 03", {"count": 3}),
        ('rate = "1000"', {"rate": 1000}),
        ('kind = " BRINELL."', {"kind": "brinell"}),
        ('kind = "ｂｒｉｎｅｌｌ"', {"kind": "brinell"}),
        ("kind = Brinell", {"kind": "brinell"}),
        ("name = “A #17”", {"name": "A #17"}),
        ("name = „Süd“ # it’s new", {"name": "Süd"}),
        ("name = 007", {"name": "007"}),
        ("name = 10135", {"name": "10135"}),
        (f'name = "A{NBSP}−1."', {"name": f"A{NBSP}−1."}),
        ("flag = True", {"flag": True}),
        ("flag = no  # off", {"flag": False}),
        ("levels = 2", {"levels": (2,)}),
        ("levels = 15, 30.5  # s", {"levels": (15, 30.5)}),
        ("levels = (15, 30)", {"levels": (15, 30)}),
        ('levels = "15, 30"', {"levels": (15, 30)}),
        ("levels = [1,8; 2]", {"levels": (1.8, 2)}),
        ("size_mm = 6,5 mm  # across", {"size_mm": 6.5}),
        ("due = 3.4.2027", {"due": date(2027, 4, 3)}),
        ("; it's mine\ncount = 3; // three", {"count": 3}),
        ('name = "A17”', {"name": "A17"}),
        ("levels = [15,30,45]", {"levels": (15, 30, 45)}),
        ('levels = ["1,8", 2]', {"levels": (1.8, 2)}),
        ("pair = { a = 1835,78, b = 1,26 }", {"pair": {"a": 1835.78, "b": 1.26}}),
        ("```toml\ncount = 3\n```\n", {"count": 3}),
    ],
)
def test_what_can_mean_one_thing_is_read(read, typed, meant):
    assert read(typed).model_dump(exclude_unset=True) == meant


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("number = 1,471", "number: 1,471 may have a decimal or a thousands comma"),
        (f'number = "4{NBSP}5"', "no-break space"),
        (f"number = 4{NBSP}5", "no-break space"),
        (f"\nlevels = [1{NBSP}000]", "line 2.*no-break space"),
        ("levels = [1,8, 2,8]", "may have decimal commas"),
        ("levels = [1.8, 2,8]", "may have decimal commas"),
        ("levels = [\n  1,8,  # s\n  2,8,\n]", "may have decimal commas"),
        ("newtons_per_volt = [200,5]", r"write \[200.5\] for one coefficient"),
        ("area_function = [ 24,50 ]", "may have a decimal comma"),
        ("levels = 15,30", "square brackets"),
        ("count = 15; 30", "by commas"),
        ("levels = 1,8, 2,8", "not valid TOML"),
        ("size_mm = 4 um", "'4 um' is not a number"),
        ('due = "03/04/2027"', "valid date"),
        ("number = 10²", "is not a number"),
        ("number = 45 HRC", "'45 HRC' is not a number"),
        ("name = A #2", "between quotes"),
        ("name = 12 A #2", "not valid TOML"),
        ("name = 2024_001", "valid string"),
        ("number: 4", "Write ="),
        ("count = 1\ncount = 2", "twice"),
        ('kind = "KNOOP"', "not 'KNOOP'"),
        ("number = nan", "number is not a finite number"),
        ('number = "inf"', "not a finite number"),
        ("number = 1e308", "number is beyond the limit"),
        ("levels = [1, 1e-300]", r"levels\[2\] is nearer to 0"),
        pytest.param(f"count = {'9' * 5000}", "1000 characters", id="digits"),
        pytest.param(f'name = "{"x" * 5000}"', "name has 5000 characters", id="text"),
        pytest.param(f"levels = {'[' * 50_000}{']' * 50_000}", "nested", id="lists"),
        pytest.param(f"levels = {'[' * 32}{']' * 32}", "nested", id="just too deep"),
        pytest.param(f"pair = {'{a=' * 5000}1{'}' * 5000}", "nested", id="tables"),
        pytest.param(f"{'a.' * 100_000}a = 1", "nested", id="dotted key"),
    ],
)
def test_the_rest_is_refused_with_its_cause(read, typed, cause):
    with pytest.raises(InputError, match=f"typed.toml: .*{cause}") as refusal:
        read(typed)
    assert len(str(refusal.value)) < 500


TEXTS = st.text("a1 ,.=#'\"\\\n[]“”’−\u00a0", max_size=12)
VALUES = st.recursive(
    TEXTS | st.integers() | st.floats(allow_nan=False) | st.booleans() | st.datetimes(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
)


@given(st.dictionaries(TEXTS, VALUES, max_size=4), st.booleans())
def test_valid_toml_is_never_changed(tables, multiline):
    text = tomli_w.dumps(tables, multiline_strings=multiline)
    assert valid_toml(text) == text


def test_a_pasted_plan_and_budget_are_read_as_typed_ones(read):
    plan = read("t_aa = 2\nblocks = [{ scale = “ＨＲＣ”, nominal = 45,5, block = 17 }]", SweepPlan)
    block = plan.blocks[0]
    assert (plan.t_aa, block.scale, block.nominal, block.block) == ((2,), "HRC", 45.5, "17")
    budget = read('model = "Rockwell"\nscale = "HRC."\ninputs.depth.u = 0,1', BudgetFile)
    assert (budget.model, budget.scale, budget.inputs["depth"].u) == ("rockwell", "HRC", 0.1)


def test_a_plan_may_have_units_and_one_block_in_single_brackets(read):
    typed = 't_aa = [1 s, 2 s]\nv_fa = 30 µm/s\n[blocks]\nscale = "HRC"\nnominal = 45\n'
    plan = read(typed, SweepPlan)
    assert (plan.t_aa, plan.v_fa, plan.blocks[0].nominal) == ((1, 2), (30,), 45)
    with pytest.raises(InputError, match=r"seed \(it belongs at the top"):
        read(typed.replace("[blocks]", "[[blocks]]") + "seed = 1", SweepPlan)


def test_a_pasted_machine_file_is_read_and_can_be_amended(tmp_path):
    good, pasted = tmp_path / "good.toml", tmp_path / "pasted.toml"
    good.write_text(text := template().replace("FILL-IN", "memory"), encoding="utf-8")
    text = text.replace('"keysight_34465a"', '"Keysight_34465A"').replace("= 1000\n", '= "1000"\n')
    pasted.write_text(text.replace(" = ", f" ={NBSP}").replace("9.805", "9,805"), encoding="utf-8")
    config = read_machine_file(pasted)
    assert config == read_machine_file(good)
    amended = amended_machine_file(config, pasted, pasted, {"mechanics": {"backlash_um": 2}})
    assert tomllib.loads(amended)["mechanics"]["backlash_um"] == 2


def test_lines_keep_their_numbers_after_a_table_over_several(read):
    with pytest.raises(InputError, match=r"line 4.*'count 3'"):
        read("pair = {\n a = 1,\n}\ncount 3")


def test_a_micro_sign_needs_no_known_code_page(tmp_path):
    (path := tmp_path / "ansi.toml").write_bytes('name = "µm"'.encode("cp1252"))
    assert read_toml(path, Form).name == "µm"


@pytest.mark.parametrize(
    ("levels", "meant"),
    [
        ("1,8,2,8,3,8", "1.8, 2.8, 3.8"),
        ("1,5,2,3", "1.5, 2.3"),
        ("1,2,3,4", ""),
        ("1,1,2,2", "lists a level twice"),
    ],
)
def test_levels_that_may_have_decimal_commas_are_read_with_a_warning(read, levels, meant):
    plan = read(f't_aa = [{levels}]\n[[blocks]]\nscale = "HRC"\nnominal = 45', SweepPlan)
    assert [meant in doubt for doubt in doubts(plan, plan.blocks[0])] == [True] * bool(meant)
