"""Our readers in groups, each with good files and what a user would do with them."""

import io
import json
import ssl
import tarfile
import zipfile
from collections.abc import Callable
from contextlib import chdir, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

from hsm.cli.main import main
from hsm.config.files import read_machine_file, simulated_config, template
from hsm.importers._references import read_references
from hsm.inputs.toml import read_toml
from hsm.procedures.planning._calibration import CalibrationRequest, plan_calibration
from hsm.procedures.planning._programs import programs_of
from hsm.procedures.planning._sweep import SweepPlan, preview
from hsm.records.registers._sites import BlockRegister
from hsm.reports import _signing
from hsm.reports.certificate_pdf import render_pdf
from hsm.reports.logo import read_logo
from hsm.service.jobs import run_summary
from tests.support.certificates import stored_content
from tests.support.keys import make_key
from tests.support.paths import ROOT
from tests.support.synthetic import as_table, martens_trace, rockwell_trace
from tests.support.tables import ods

MISREAD, STORED = ROOT / "tests" / "misread", ROOT / "tests" / "stored"
DATA_FOLDER = STORED / "format-3-data-folder.tar.xz"
OLDEST_FOLDER, OLDER_FOLDER = (STORED / f"format-{each}-data-folder.tar.xz" for each in (1, 2))


@dataclass(frozen=True)
class Seed:
    """A good file, and a command or a function that reads it. {} stands for the file."""

    name: str
    data: bytes
    use: str | Callable[[Path], object]
    data_folder: Path | None = None  # the archive of the one that it lies in

    def read(self, data):
        """Write the file into the current folder, with this content, and read it."""
        if self.data_folder:
            unpack_data_folder(Path(), self.data_folder)
        Path(self.name).parent.mkdir(exist_ok=True)
        Path(self.name).write_bytes(data)
        if isinstance(self.use, str):
            main(self.use.format(self.name).split())
        else:
            self.use(Path(self.name))


def unpack_data_folder(folder, packed=DATA_FOLDER):
    for name, data in _data_folder(packed).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


@cache
def _data_folder(packed=DATA_FOLDER):
    with tarfile.open(packed) as archive:
        return {each.name: archive.extractfile(each).read() for each in archive if each.isfile()}


def _kept(folder, name, use):
    return Seed(name, (folder / name).read_bytes(), use)


def _tables():
    martens, rockwell = as_table(martens_trace(rate_hz=20)), as_table(rockwell_trace(rate_hz=50)[0])
    martens, rockwell = martens.encode(), rockwell.encode()
    chance = np.random.default_rng(1)
    sweep = "v_fa,t_aa,hardness,x_mm,y_mm\n" + "".join(
        f"{v},{t},{64 - 0.01 * v + 0.05 * t + chance.normal(0, 0.03):.3f},"
        f"{chance.uniform(-20, 20):.1f},{chance.uniform(-20, 20):.1f}\n"
        for v in (15, 30, 45)
        for t in (1, 2, 3) * 2
    )
    references = b"quantity;reference;indicated;unit\nF;1471,2;;N\nF0 before;98,1;;N\n"
    labs = b"block,lab,value,U\nA,P,45.1,0.3\nA,Q,45.3,0.4\nA,R,44.9,0.2\nA,P,45.2,0.3\n"
    return [
        Seed("martens.csv", martens, "replay {} --scale HM"),
        Seed("martens.csv", martens, "zero-point {} --json"),
        Seed("rockwell.csv", rockwell, "replay {} --scale HRC --json"),
        _kept(MISREAD, "iso-timestamps.csv", "replay {} --scale HRC --json"),
        _kept(MISREAD, "german-pruefzeit.csv", "replay {} --scale HRC"),
        _kept(MISREAD, "tests-side-by-side.txt", "replay {} --scale HM --json"),
        _kept(MISREAD, "readings-load-column.csv", "readings {} --scale HV --json"),
        Seed("brinell.csv", b"Method,d1 (mm),d2 (mm)\nHBW 10/3000,4.01,4.02\n", "readings {}"),
        _kept(MISREAD, "compare-u-and-k.csv", "compare {}"),
        Seed("labs.csv", labs, "compare {} --json --reference dersimonian-laird --drift correct"),
        Seed("labs.csv", labs, "compare {} --json --reference largest-subset"),
        Seed("sweep.csv", sweep.encode(), "sensitivity {} --json"),
        Seed("sweep.csv", sweep.encode(), "sensitivity {} --method rizza --trials 2000"),
        Seed("references.csv", references + b"depth;50;50,1;um\n", read_references),
    ]


def _layouts():
    sweep, readings = "sensitivity {} --method ols --json", "readings {} --scale HV10 --json"
    levels = [(v, t, 64 + v / 100 - t / 17) for v in (15, 30, 45) for t in (1, 2, 3)]
    tables = [
        ("Lab,Value\nA,45.10(15)\nB,45.2(2)\nC,45.3(1)\n", "compare {}"),
        ("Block,A,,B,\n,Value,U,Value,U\nX,45.1,0.3,45.2,0.3\nY,45.5,0.3,45.6,0.3\n", "compare {}"),
        (",A,B,C\nValue,45.1,45.2,45.3\nU,0.3,0.3,0.2\n", "compare {} --json"),
        ("Block X\nName Wynik U\nNIM China 45.1 0.3\nB 45.2 0.3\nC 45.0 0.3\n", "compare {}"),
        (
            "v_fa;t_aa;HRC;\n;;1;2\n" + "".join(f"{v};{t};{x:.2f};{x:.1f}\n" for v, t, x in levels),
            sweep,
        ),
        (
            "".join(f'V_fa = {v} um/s\nt_aa,HRC\n{t},{x:.2f}\n",{x:.1f}\n' for v, t, x in levels),
            sweep,
        ),
        ("v_fa,t_aa = 1 s,t_aa = 2 s\n15,64.1,63.9\n,64.2,63.8\n30,64.3,64.0\n,64.4,64.2\n", sweep),
        ("No  d1 x d2 (um)  Remark\n1   202 x 204\n2   203 x 203     a dark edge\n", readings),
        ("Block 7\n1) d1 = 202 um, d2 = 204 um\n2) d1 = 203,0 um, d2 = 203,0 um\n", readings),
        (
            "<html><h1>Block 7</h1><table><tr><th rowspan=2>No<th colspan=2>Diagonals (&micro;m)"
            "<tr><th>d1<th>d2<tr><td>1<td>202.0<td>204<tr><td>2<td>203<td>203</table>",
            readings,
        ),
        (
            "Run,F0 before (N),F (N),F0 after (N)\n1,98.1,1471.2,98.2\n2,98.1,1471.3,98.2\n\n"
            "Reference (um),Indicated (um)\n0,0\n50,50.1\n100,100.1\n",
            read_references,
        ),
        ("Force,Run 1,Run 2,Unit\nF0,98.1,98.2,N\nF,1471,1472,\nF0,98.1,98.0,\n", read_references),
    ]
    return [Seed("typed.txt", table.encode(), use) for table, use in tables]


def _workbooks():
    import openpyxl
    import xlwt

    rows = [["No", "d1 (um)", "d2 (um)"], [1, 45.1, 45.3], [2, 45.0, 45.2], [3, 44.9, 45.4]]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("A")
    for number, row in enumerate(rows):
        new.active.append(row)
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    new.save(xlsx := io.BytesIO())
    old.save(xls := io.BytesIO())
    return [
        Seed("readings.xlsx", _undated(xlsx), "readings {} --scale HV1 --json"),
        Seed("readings.xls", xls.getvalue(), "readings {} --scale HV1 --json"),
        _kept(MISREAD, "workbook-with-overview.xlsx", "replay {} --scale HM --json"),
        _kept(MISREAD, "traces.zip", "replay {} --scale HM --json"),
    ]


def _undated(workbook):
    """Leave out when it was saved, so that a seed always gives the same damage."""
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        for name in source.namelist():
            if name != "docProps/core.xml":
                target.writestr(zipfile.ZipInfo(name), source.read(name))
    return copy.getvalue()


def _labview():
    from nptdms import ChannelObject, TdmsWriter

    trace, timing = martens_trace(rate_hz=10), {"wf_increment": 0.1, "wf_start_offset": 0.0}
    with TdmsWriter(file := io.BytesIO()) as writer:
        for rows in (slice(20), slice(20, None)):
            force = ChannelObject("A", "Force", trace.force_n[rows], timing | {"unit_string": "N"})
            depth = ChannelObject(
                "A", "Depth", trace.depth_um[rows], timing | {"unit_string": "um"}
            )
            writer.write_segment([force, depth])
    return [
        Seed("trace.tdms", file.getvalue(), "replay {} --scale HM --json"),
        _kept(MISREAD, "labview.lvm", "replay {} --scale HRC --json"),
    ]


def _hdf5():
    trace = martens_trace(rate_hz=20)
    with h5py.File(foreign := io.BytesIO(), "w") as file:
        for name, unit, values in zip(
            ("time", "force", "depth"),
            ("s", "N", "um"),
            (trace.time_s, trace.force_n, trace.depth_um),
            strict=True,
        ):
            file.create_dataset(f"entry/cycle/{name}", data=values).attrs["units"] = unit
    return [
        Seed("0010.h5", _data_folder()["runs/rockwell/0010.h5"], "replay {} --json"),
        _kept(STORED / "format-1", "0003.h5", "replay {}"),
        _kept(STORED / "format-1", "0003.h5", "zero-point {} --json"),
        Seed("foreign.h5", foreign.getvalue(), "replay {} --scale HM --json"),
        _kept(STORED, "format-1.journal", "replay {} --json"),
    ]


def _preview(path):
    preview(simulated_config(), read_toml(path, SweepPlan), 0.03)


def _plan_on_machine(path):
    """Use a machine file as far as can be done with no instrument built."""
    config = read_machine_file(path).model_copy(update={"data_folder": "runs"})
    names = {"block": "B", "indenter": "D", "operator": "O"}
    plan_calibration(config, CalibrationRequest(scale="HRC", nominal=45, seed=1, **names))


def _toml():
    machine = template().replace("FILL-IN", "memory").encode()
    machine += b'[[sensitivity]]\nscale = "HRC"\nhardness = 45\nsource = "a sweep"\n'
    machine += b"covariance = [[1e-6]]\ncoefficients.v_fa = { value = -0.01, u = 0.001 }\n"
    plan = b'v_fa = [15, 45]\nrepeats = 3\nseed = 1\n[[blocks]]\nscale = "HR30N"\nnominal = 64.3\n'
    plan += b"t_td = [4]\ndiameter_mm = 64\nused_sites = [[1, 2]]\n"
    brinell = b'model = "brinell"\ncoverage = 0.95\ncorrelations = [["force", "ball", 0.5]]\n'
    brinell += b"[inputs]\nforce = { value = 1839, u_relative = 0.001 }\n"
    brinell += b'ball = { value = 2.5, u = 0.002, unit = "mm" }\n'
    brinell += b'diameter = { value = 1.2, u = 0.004, dof = 5, distribution = "t" }\n'
    return [
        Seed("machine.toml", machine, _plan_on_machine),
        Seed(
            "machine.toml", machine, "replay runs/rockwell/0010.h5 --machine {} --json", DATA_FOLDER
        ),
        Seed("plan.toml", plan, _preview),
        Seed("brinell.toml", brinell, "budget {} --trials 2000 --json"),
        _kept(ROOT / "configs", "budget-hrc.toml", "budget {} --trials 2000"),
    ]


def _summarise(path):
    run_summary(Path("runs/rockwell"))


def _capture():
    with TemporaryDirectory() as folder, chdir(folder):
        with suppress(SystemExit):
            main(["check", "--sim", "--capture", "--json"])
        return next(Path().rglob("*.capture")).read_bytes()


def _records():
    uses = ["verify runs/rockwell --json", "runs --sim --rebuild", _summarise]
    uses += ["certificate runs/rockwell --draft --json"]
    names = ["run", "summary", "certificate", "register", "withdrawal-1", "0003.seating"]
    stored = [
        Seed(name, _data_folder()[name], use, DATA_FOLDER)
        for name in (f"runs/rockwell/{each}.json" for each in names)
        for use in (uses if "run." in name or "summary" in name or "certif" in name else uses[:1])
    ]
    return stored + [Seed("check.capture", _capture(), "playback {} --json")] * 6


_VERIFICATION = b"""{"machine": "M", "scale": "HR30N", "indenter": "D", "operator": "O",
"made": "2026-01-05T10:00:00+01:00", "simulated": true, "references": "R", "stopped": null,
"parts": [{"subject": "force", "method": "Transducer", "passed": true, "due": "2027-01-05",
"readings": [{"name": "F", "expected": 294.2, "found": 294.3, "limit": 0.3, "unit": "N",
"passed": true}]}]}"""


def _within(packed, name, *uses):
    return [Seed(f"runs/{name}", _data_folder(packed)[f"runs/{name}"], use, packed) for use in uses]


def _old_records():
    """Earlier formats, the other kinds of run, and the small files beside an indentation."""
    rebuild, draft = "runs --sim --rebuild", "certificate runs/vickers --draft --json"
    lists = "runs --sim", "stability show --sim"
    older, oldest = partial(_within, OLDER_FOLDER), partial(_within, OLDEST_FOLDER)
    return [
        *older("vickers/0003.readings.json", "replay runs/vickers/0003.h5", rebuild),
        *older("vickers/0004.correction-1.json", "replay runs/vickers/0004.h5", rebuild),
        *(Seed("runs/check/verification.json", _VERIFICATION, use, OLDER_FOLDER) for use in lists),
        *older("vickers/SHA256SUMS", "verify runs/vickers"),
        *older("vickers/indentations.csv", "verify runs/vickers"),
        *older("vickers/certificate.json", draft, "certificates --sim"),
        *older("rockwell/event-1.json", rebuild),
        *older("check/summary.json", "verify runs/check", "stability show --sim"),
        *older("check/run.json", "stability show --sim", "runs --sim"),
        *oldest("martens/summary.json", "verify runs/martens", "runs --sim"),
        *oldest("sweep/summary.json", "runs --sim", "sensitivity runs/sweep"),
        *oldest("sweep/run.json", "runs --sim", "sensitivity runs/sweep"),
        *oldest("interrupted/run.json", "close runs/interrupted --by O --reason stopped"),
    ]


def _used_sites(path):
    BlockRegister(Path("runs"), simulated=True).marks("A17")


def _programs(path):
    programs_of(simulated_config())


def _registers():
    lists = ["runs --sim", "certificates --sim", "audit --sim"]
    others = ["indenter list --sim", "stability show --sim", "runs --sim --rebuild"]
    within = partial(_within, DATA_FOLDER)
    program = b'{"name": "Daily", "kind": "calibration", "scale": "HRC", "levels": {"v_fa": [30]}}'
    use = json.dumps({"scale": "HRC", "block": "A17", "day": "2026-01-05"})
    notes = b'{"run": "runs/rockwell"}', json.dumps({"indenter": "d", "use": use}).encode()
    return [
        *within("simulated-registers.sqlite", *lists, others[-1], _used_sites),
        *_within(OLDER_FOLDER, "simulated-registers.sqlite", *lists, *others),
        *within("simulated-blocks/a17-622dd0c7.jsonl", lists[0], _used_sites),
        *within("simulated-tally", lists[1]),
        *within("simulated-identity", lists[1]),
        *(Seed("runs/simulated-pending/1.json", each, others[0], DATA_FOLDER) for each in notes),
        Seed("runs/simulated-programs/daily.json", program, _programs, DATA_FOLDER),
    ]


def _pictures():
    from PIL import Image

    y, x = np.mgrid[-80:80, -100:100]
    inside = 1 / (1 + np.exp(abs(x) + abs(y) - 55.0))
    grey = 0.8 - 0.6 * inside + np.random.default_rng(1).normal(0, 0.01, x.shape)
    narrow, wide = Image.fromarray(np.uint8(255 * grey)), Image.fromarray(np.uint16(4095 * grey))
    seeds = []
    for name, picture, options in [
        ("grey.png", narrow, {}),
        ("colour.jpg", narrow.convert("RGB"), {}),
        ("grey.bmp", narrow, {}),
        ("deep.tif", wide, {}),
        ("packed.tif", narrow, {"compression": "tiff_lzw"}),
    ]:
        picture.save(file := io.BytesIO(), Image.registered_extensions()[name[-4:]], **options)
        seeds.append(Seed(name, file.getvalue(), "imprint {} --scale HV10 --um-per-px 2 --json"))
    return seeds


def _drawn_as_logo(path):
    render_pdf(stored_content(), read_logo(str(path)))


def _others():
    rows = [["No", "d1 (um)", "d2 (um)"], [1, 45.1, 45.3], [2, 45.0, 45.2], [3, 44.9, 45.4]]
    sheet = Seed("readings.ods", _undated(io.BytesIO(ods(rows))), "readings {} --scale HV1 --json")
    drawing = b'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30" viewBox="0 0 9 3">'
    drawing += b'<path d="M 1 1 L 8 2 Z" stroke="red" stroke-width="0.2"/><circle r="2"/></svg>'
    logos = {"logo.svg": drawing} | {each.name: each.data for each in _pictures()[:2]}
    return [sheet] * 6 + [Seed(name, data, _drawn_as_logo) for name, data in logos.items()]


def _signatures():
    """The key is a new one each time, so a finding can be repeated only from the kept file."""
    with TemporaryDirectory() as folder:
        key_file, roots = make_key(Path(folder), password="")
        pdf, xml = _signing.signed_files(stored_content(), None, _signing.load_key(key_file, ""))
        key, root = key_file.read_bytes(), roots.read_bytes()

    def opened(path):
        _signing.load_key(path, "")

    def trusted(path):
        _signing.check(xml, path)

    return [
        Seed("signed.pdf", pdf, "verify {}"),
        Seed("signed.xml", xml, "verify {} --json"),
        Seed("lab.p12", key, opened),
        Seed("root.pem", root, trusted),
        Seed("root.der", ssl.PEM_cert_to_DER_cert(root.decode()), trusted),
    ]


READERS = {
    "tables": _tables,
    "layouts": _layouts,
    "workbooks": _workbooks,
    "labview": _labview,
    "hdf5": _hdf5,
    "toml": _toml,
    "records": _records,
    "old-records": _old_records,
    "registers": _registers,
    "pictures": _pictures,
    "others": _others,
    "signatures": _signatures,
}
