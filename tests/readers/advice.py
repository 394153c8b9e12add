"""Following an error's advice as a user would, by pasting it into a study."""

import re

from lppgrid.readers.yaml_text import parse_yaml


def advice(caught):
    """Each `key: value` that the error offers, as settings."""
    offers = re.findall(r"`(\w+: [^`]+)`", str(caught.value))
    return [parse_yaml(offer, "advice").data for offer in offers]
