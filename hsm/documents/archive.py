"""What the data folder says of its runs and blocks, and of their state."""

from typing import Annotated, Literal, NotRequired

from hsm.documents.base import Document, about
from hsm.documents.plan import Block, Site


class ListedBlock(Block):
    scale: Annotated[str, about("The scale's designation")]


class ListedRun(Document):
    """An unreadable run has only a name, a status and no blocks."""

    name: Annotated[str, about("Of its folder")]
    status: Annotated[
        Literal["valid", "invalid", "unfinished", "unreadable"], about("Of its result")
    ]
    blocks: Annotated[list[ListedBlock], about("In the order of the plan")]
    kind: NotRequired[
        Annotated[Literal["measure", "calibration", "sweep"], about("What it set out to do")]
    ]
    created: NotRequired[Annotated[str, about("In ISO 8601")]]
    simulated: NotRequired[Annotated[bool, about("Whether a simulator made it")]]
    mean: NotRequired[Annotated[float | None, about("Of a calibration")]]
    unit: NotRequired[Annotated[str | None, about("Of the mean")]]
    expanded: NotRequired[Annotated[float | None, about("Its expanded uncertainty")]]


class BlockHistory(Document):
    id: Annotated[str, about("As it was asked for")]
    runs: Annotated[list[ListedRun], about("Newest first")]
    sites: Annotated[list[Site], about("Every one that has been used")]


class Verification(Document):
    verified: Annotated[bool, about("Whether every file and number holds")]
    problems: Annotated[list[str], about("What does not")]
    notes: NotRequired[Annotated[list[str], about("Where today's methods give other numbers")]]


class Refusal(Document):
    detail: Annotated[str, about("The cause")]
    fields: NotRequired[Annotated[dict[str, str], about("A message for each field at fault")]]
