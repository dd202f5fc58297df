"""The certificate as a PDF."""

import json
from importlib.resources import files

import typst

from hsm.documents.certificate import Certificate


def render_pdf(content: Certificate) -> bytes:
    # The content goes in as data, so that no name is ever read as markup.
    template = (files("hsm.reports") / "certificate.typ").read_bytes()
    return typst.compile(template, sys_inputs={"content": json.dumps(content)})
