"""`hsm diagram` on traces whose timings are known."""

import re

import pytest
from pypdf import PdfReader

from hsm.analysis.inputs import Trace
from tests.support.synthetic import as_table, rockwell_trace


def write(path, trace):
    path.write_text(as_table(trace), encoding="utf-8")


def test_the_labels_give_the_true_timings_and_depth(hsm, tmp_path):
    trace, truth = rockwell_trace(rate_hz=200)
    write(tmp_path / "trace.csv", Trace(trace.time_s, trace.force_n, 500 - trace.depth_um))
    outcome = hsm("diagram", "trace.csv", "--scale", "HRC", "--plot", "cycle.pdf", "--json")
    drawn = "".join(PdfReader(tmp_path / "cycle.pdf").pages[0].extract_text().split())
    labelled = {name: float(value) for name, value in re.findall(r"(t\w\w|h)=([\d.]+)", drawn)}
    for name in ("pa", "aa", "td", "rd"):
        assert labelled[f"t{name}"] == pytest.approx(truth[f"t_{name}_s"], abs=0.02)
    hardness = outcome.json["indentations"][0]["hardness"]
    assert 100 - labelled["h"] / 2 == pytest.approx(hardness, abs=0.01)


def test_a_trace_without_a_cycle_is_refused_with_its_problem(hsm, tmp_path):
    trace, _ = rockwell_trace(rate_hz=100)
    write(tmp_path / "air.csv", Trace(trace.time_s, trace.force_n / 3000, trace.depth_um))
    outcome = hsm("diagram", "air.csv", "--scale", "HRC")
    assert outcome.status == 2 and "has no cycle to draw: no contact" in outcome.err
    assert not (tmp_path / "diagram.svg").exists()
