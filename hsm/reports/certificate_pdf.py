"""The certificate as a PDF."""

import json
import tempfile
from importlib.resources import files
from pathlib import Path

import typst

from hsm.documents.certificate import Certificate
from hsm.errors import InputError
from hsm.reports.logo import Logo


def render_pdf(content: Certificate, logo: Logo | None = None) -> bytes:
    # The content goes in as data, so that no name is ever read as markup.
    template = (files("hsm.reports") / "certificate.typ").read_bytes()
    inputs = {"content": json.dumps(content), "logo": logo.name if logo else ""}
    if not logo:
        return typst.compile(template, sys_inputs=inputs)
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / logo.name).write_bytes(logo.data)
        (source := Path(scratch) / "certificate.typ").write_bytes(template)
        try:
            return typst.compile(str(source), sys_inputs=inputs)
        except RuntimeError as error:
            raise InputError(f"the logo cannot be drawn: {str(error).splitlines()[0]}") from None
