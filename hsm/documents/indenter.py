"""A registered indenter."""

from typing import Annotated, Literal

from hsm.documents.base import Document, about


class Geometry(Document):
    id: Annotated[str, about("Its identity")]
    kind: Annotated[Literal["diamond", "ball", "vickers"], about("Its nominal shape")]
    angle_deg: Annotated[float | None, about("Of its cone or pyramid, as measured")]
    u_angle_deg: Annotated[float | None, about("A standard uncertainty")]
    radius_mm: Annotated[float | None, about("Of a diamond's tip, as measured")]
    u_radius_mm: Annotated[float | None, about("A standard uncertainty")]
    ball_mm: Annotated[float | None, about("A ball's diameter, as measured")]
    u_ball_mm: Annotated[float | None, about("A standard uncertainty")]
    certificate: Annotated[str, about("Of its calibration")]
    due: Annotated[str | None, about("The date of the next")]


class Difference(Document):
    block: Annotated[str, about("Its identity")]
    hardness: Annotated[float, about("As this indenter read it")]
    value: Annotated[float, about("To add, to read as the reference does")]
    u: Annotated[float, about("Its standard uncertainty")]
    pairs: Annotated[int, about("Of indentations")]


class Comparison(Document):
    scale: Annotated[str, about("The scale's designation")]
    reference: Annotated[Geometry, about("The other indenter, as it then was")]
    made: Annotated[str, about("The date")]
    run: Annotated[str, about("The name of its folder")]
    differences: Annotated[list[Difference], about("One for each block")]


class IndenterRecord(Geometry):
    earlier_indentations: Annotated[int, about("Made before this data folder knew it")]
    comparisons: Annotated[list[Comparison], about("The latest of a scale counts")]


class Indenter(IndenterRecord):
    indentations: Annotated[int, about("In all")]
