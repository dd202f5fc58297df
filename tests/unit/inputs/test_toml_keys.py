"""Keys in another spelling or place: read where they can mean one thing, and else named."""

import pytest

from hsm.config.files import amended_machine_file, read_machine_file, template
from hsm.errors import InputError
from hsm.inputs.toml import read_toml
from hsm.procedures.planning._sweep import SweepPlan, doubts

LEVELS, BLOCK = "v_fa = [20, 30]\n", '[[blocks]]\nscale = "HRC"\nnominal = 45\n'
MACHINE = template().replace("FILL-IN", "memory")


@pytest.fixture
def saved(tmp_path):
    def written(text):
        (path := tmp_path / "typed.toml").write_text(text, encoding="utf-8")
        return path

    return written


@pytest.mark.parametrize(
    "typed",
    [
        "V_fa = [20, 30]\n" + BLOCK,
        "v-fa = [20, 30]\n" + BLOCK.replace("blocks", "Blocks").replace("scale", "SCALE"),
        "v_fa_um_s = [20, 30]\n" + BLOCK.replace("blocks", "block"),
        f'Title = "May"\ndate = 2027-05-01\n{LEVELS}{BLOCK}comment = "new"',
        LEVELS + 'scale = "HRC"\n[[blocks]]\nnominal = 45',
    ],
)
def test_a_plan_is_read_however_its_keys_are_spelled(saved, typed):
    assert read_toml(saved(typed), SweepPlan) == read_toml(saved(LEVELS + BLOCK), SweepPlan)


def test_a_plan_without_blocks_is_one_block_with_its_own_timings(saved):
    typed = 'seed = 3\nkind = "calibration"\nScale = "HRC"\nnominal = 45,5\nt_td = 4\nblock = "B"'
    plan = read_toml(saved(typed), SweepPlan)
    (block,) = plan.blocks
    assert (plan.seed, block.nominal, block.t_td, block.block) == (3, 45.5, (4,), "B")


def test_a_key_at_the_top_is_for_the_blocks_without_their_own(saved):
    plan = read_toml(saved(f'indenter = "D7"\n{BLOCK}{BLOCK}Indenter = "D8"'), SweepPlan)
    assert [block.indenter for block in plan.blocks] == ["D7", "D8"]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (f"target_U = {{ v_fa = 0.1 }}\n{BLOCK}", "divide an expanded one by its k"),
        (f"{BLOCK}v_fa = 1\nV_fa = 2", r"unknown key blocks\[1\].V_fa"),
        (f'{BLOCK}name = "B1"', r"unknown key blocks\[1\].name$"),
        (f"#{BLOCK}{BLOCK}", r"nominal \(it belongs under \[blocks\]"),
        (f"{BLOCK}#{BLOCK}", "line 5: .* is a comment"),
    ],
)
def test_a_plan_that_may_mean_two_things_is_refused(saved, typed, cause):
    with pytest.raises(InputError, match=cause):
        read_toml(saved(typed), SweepPlan)


@pytest.mark.parametrize(
    ("typed", "warned"),
    [
        (f"{LEVELS}{BLOCK}{BLOCK}repeats = 2", "repeats holds for this last block alone"),
        (f't_td = 4\n{BLOCK}kind = "calibration"', "t_td at the top of the plan is not used"),
        (f"{LEVELS}{BLOCK}repeats = 2", ""),
        (f"{LEVELS}repeats = 3\n{BLOCK}{BLOCK}repeats = 2", ""),
        (f"{BLOCK}{LEVELS}{BLOCK}t_aa = [2, 3]", ""),
    ],
)
def test_levels_that_reach_fewer_blocks_than_it_seems_are_warned_of(saved, typed, warned):
    plan = read_toml(saved(typed), SweepPlan)
    said = [doubt for block in plan.blocks for doubt in doubts(plan, block)]
    assert [warned in doubt for doubt in said] == [True] * bool(warned)


def test_a_machine_file_in_another_case_is_read_and_can_be_amended(saved, tmp_path):
    meant, text = read_machine_file(saved(MACHINE)), MACHINE
    for key in ("[mechanics]", "backlash_um", "data_folder", "driver", "force_n"):
        text = text.replace(f"\n{key}", f"\n{key.title()}")
    config = read_machine_file(source := saved(text))
    assert config == meant
    (target := tmp_path / "other" / "machine.toml").parent.mkdir()
    amended = amended_machine_file(config, source, target, {"mechanics": {"backlash_um": 2}})
    target.write_text(amended, encoding="utf-8")
    config = read_machine_file(target)
    assert (config.mechanics.backlash_um, config.data_folder) == (2, meant.data_folder)


@pytest.mark.parametrize(
    ("good", "typed", "cause"),
    [
        ("#   cross", "cross", r"cross counts as a key of \[thermometer\].*\[patterns\]"),
        ('#   driver = "zaber"', 'driver = "zaber"', r"header \[stage\] above it is a comment"),
        ('accreditation = ""', 'logo = "a.png"', "at the top, above the first"),
        ('accreditation = ""', "gravity_m_s2 = 9.8", r"under \[weights\]"),
        ("travel_um = 1800", "travel_mm = 1.8", "travel_um.*multiply its value by 1000"),
        ("travel_um = 1800", "travel_um = 1.8 km", "'1.8 km' is not a number"),
        ("_hz = 1000", "_hz = 1 kHz", "the number alone"),
        ("[load_cell]", "[load cell]", "only a to z"),
        ("newtons_per_volt = [200.0]", "Newtons-per-Volt = [200,5]", "decimal comma"),
        ('data_folder = "runs"', r'Data_folder = "data\new"', "single quotes"),
    ],
)
def test_a_misplaced_key_of_a_machine_file_is_refused_with_its_cause(saved, good, typed, cause):
    with pytest.raises(InputError, match=cause):
        read_machine_file(saved(MACHINE.replace(good, typed, 1)))


def test_a_key_may_end_its_table_below_another_tables_comments(saved):
    typed = MACHINE.replace("#   HR30N = ...", "#   HR30N = ...\ndepth_um = ±0.1")
    assert read_machine_file(saved(typed)).uncertainty.depth_um == 0.1
