"""Control and acquisition service of a primary hardness standard machine."""

import logging

__version__ = "0.1.0"

logging.getLogger(__name__).addHandler(logging.NullHandler())
