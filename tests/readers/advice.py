"""Following an error's advice as a user would, by pasting it into a study."""

import re

from lppgrid.readers.yaml_text import parse_yaml


def offers(message):
    """Each `key: value` in the message, as settings."""
    return [parse_yaml(each, "advice").data for each in re.findall(r"`(\w+: [^`]+)`", message)]


def advice(caught):
    """What a caught error offers."""
    return offers(str(caught.value))
