"""What a run sets out to do. It is stored before anything moves, so that it can be resumed."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from hsm.analysis.results import Fingerprint, Quantity
from hsm.config.machine import MachineConfig
from hsm.errors import InputError, NewerFormat
from hsm.model import Model, Text, _Moment, about
from hsm.records.amendments import Signed
from hsm.records.names import block_key
from hsm.standards.cycle import Cycle
from hsm.standards.sites import Site
from hsm.uncertainty._optics import Objective
from hsm.uncertainty.control_chart import Expectation, Reproducibility
from hsm.uncertainty.indenters import Indenter
from hsm.uncertainty.sensitivity._stopping import TargetUncertainty

FORMAT_VERSION = 3


def require_known_format(version: object, source: object) -> None:
    """Raise unless this release can read a file of that format version."""
    if not isinstance(version, int):
        raise InputError(f"{source}: has no format version, so hsm did not write it")
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"{source}: has format {version}, but this release reads up to {FORMAT_VERSION}; "
            "install a newer hsm"
        )


class Block(Model):
    """A hardness block's identity, nominal hardness and dimensions."""

    id: Annotated[Text, about("Its identity")]
    nominal: Annotated[float, about("Its nominal hardness")]
    diameter_mm: float = Field(
        64.0, ge=10, le=500, description="Of a rectangular block, its diagonal"
    )
    thickness_mm: float = Field(15.0, gt=0, le=200, description="As stated")
    size_mm: Annotated[tuple[float, float] | None, about("Of a rectangle, along x and y")] = None
    face_stated: Annotated[bool | None, about("False: the face was assumed")] = None
    thickness_stated: Annotated[bool | None, about("False: the thickness was assumed")] = None

    def stated(self) -> tuple[bool, bool]:
        """Return whether the face and the thickness were given, and not assumed.

        Format 1 does not say, so there a value that equals the default counts as assumed.
        """
        assumed = Block(id="", nominal=0)
        face, thickness = self.face_stated, self.thickness_stated
        return (
            self.diameter_mm != assumed.diameter_mm if face is None else face,
            self.thickness_mm != assumed.thickness_mm if thickness is None else thickness,
        )


class Step(Model):
    """One planned indentation."""

    site: Annotated[Site, about("Where it goes")]
    cycle: Annotated[Cycle, about("The timings asked for")]
    seating: Annotated[bool, about("Whether it only seats the block")] = False
    condition: Annotated[int | None, about("Its design point in a sweep")] = None


class EarlierCalibration(Model):
    """A block's previous result, which a new one is compared with."""

    hardness: Annotated[float, about("Its mean")]
    day: Annotated[date, about("Its date")]


class _Accepted(Signed):
    """A step that someone has settled."""

    values: Annotated[dict[Quantity, float], about("As they then were")]


class _Usual(Model):
    """What the machine has shown of some quantities, and how far a run may be from that."""

    values: Annotated[dict[Quantity, float], about("What a run is compared with")]
    limits: Annotated[dict[Quantity, float], about("How far from that it may be")]
    scatter: Annotated[dict[Quantity, float], about("Between the indentations of one run")]
    source: Annotated[str, about("The runs behind it, in words")]
    accepted: _Accepted | None = Field(
        None, description="A settled step, which is not asked about again"
    )


class History(Model):
    """What the data folder knew when the run was planned."""

    calibration: EarlierCalibration | None = Field(
        None, description="The block's last on this scale"
    )
    other_size: Annotated[str | None, about("Its dimensions then, if they differ")] = None
    indenter_scale: Annotated[str | None, about("The last, if it needs another indenter")] = None
    other_indenters: tuple[str, ...] = Field(
        (), description="Those registered for the scale, if this one is not"
    )
    instability: Annotated[str | None, about("That a check has failed, or is overdue")] = None
    reproducibility: Annotated[Reproducibility | None, about("From the nearest check block")] = None
    expected: Annotated[Expectation | None, about("Of a check")] = None
    verified: Annotated[Fingerprint | None, about("At the last verification of forces")] = None
    no_camera: Annotated[str | None, about("Why the machine's camera cannot be used")] = None
    usual: dict[str, _Usual] = Field(default_factory=dict, description="By the topic of its query")


class CheckBlock(Model):
    """A block that is measured at intervals to show that the machine is stable."""

    block: Text = Field(min_length=1, description="Its identity")
    scale: Annotated[str, about("The scale's designation")]
    nominal: Annotated[float, about("Its nominal hardness")]
    indenter: Annotated[Text, about("The one that a check uses unless told otherwise")] = ""
    diameter_mm: Annotated[float | None, about("If it was stated")] = None
    thickness_mm: Annotated[float | None, about("If it was stated")] = None
    size_mm: Annotated[tuple[float, float] | None, about("Of a rectangle")] = None
    every_days: int = Field(30, ge=1, le=1000, description="The longest time between two checks")
    since: Annotated[_Moment, about("When it was marked, or its chart restarted")]
    retired: Annotated[bool, about("Whether it is no longer checked")] = False

    def series(self, indenter: str) -> str:
        """Checks are judged against earlier ones of the same series."""
        return f"{self.since.isoformat()} {block_key(indenter)}"


class Part(Model):
    """The indentations of one block with one indenter."""

    block: Annotated[Block, about("The block")]
    scale: Annotated[str, about("The scale's designation")]
    indenter: Annotated[Text, about("The indenter's identity")]
    steps: Annotated[tuple[Step, ...], about("The indentations, in order")]
    earlier_sites: Annotated[tuple[Site, ...], about("Those used before this run")] = ()
    registered: Annotated[bool, about("False for a simulated block with no name")] = True
    calibration: Annotated[bool, about("Whether it is a calibration within a plan")] = False
    mounting: Annotated[int | None, about("Shared by blocks that are mounted together")] = None
    nest: Annotated[int | None, about("Its place in the fixture, from 0")] = None
    indenter_record: Annotated[Indenter | None, about("If it is registered")] = None
    history: Annotated[History, about("What was known before the run")] = History()
    check: Annotated[CheckBlock | None, about("Of a check: its block, as it is marked")] = None
    objective: Annotated[Objective | None, about("If the camera reads the imprints")] = None
    reviews_pictures: Annotated[bool, about("Whether the operator judges each picture")] = False
    target: Annotated[TargetUncertainty | None, about("Of a sweep that stops by itself")] = None

    @property
    def required_steps(self) -> int:
        """How many steps are made in any case. The rest are made until the target is reached."""
        if not (target := self.target):
            return len(self.steps)
        return len(self.steps) - (target.most_repeats - target.least_repeats) * target.conditions


RunKind = Literal["measure", "calibration", "sweep", "check"]


class Run(Model):
    """The content of `run.json`: the plan, with the machine's whole configuration."""

    format_version: int = FORMAT_VERSION
    kind: RunKind
    created: _Moment
    software: str
    operator: Text
    seed: int
    correct_to_reference: bool = False
    machine_file: str | None
    config: MachineConfig
    parts: tuple[Part, ...]
    purpose: str = ""  # where that says more than its kind

    @property
    def identity(self) -> str:
        """A key that stays the same when the folder is moved or renamed."""
        return f"{self.created.isoformat()} {self.seed}"
