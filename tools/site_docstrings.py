"""An extension for Griffe, which reads the docstrings for the API reference."""

import re

import griffe


class Examples(griffe.Extension):
    """Griffe shows doctests as code only under the heading `Examples`."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
