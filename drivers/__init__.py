"""One driver per instrument, given a byte transport and a clock."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())
