"""The words that files use for age and sex."""

import re

from lppgrid.readers.columns import key

AGE = ("age", "ages", "age years", "age in years", "leeftijd", "alter")
SEX = ("sex", "gender", "sexe", "geslacht", "geschlecht")

_WORDS = {
    "male": "m male males man men h homme hommes masculin mannen mannlich",
    "female": "f female females woman women femme femmes feminin v vrouw vrouwen w weiblich",
}
_SEXES = {word: sex for sex, words in _WORDS.items() for word in words.split()}


def sex_of(cell: str) -> str | None:
    """`male`, `female` or None. Codes such as 1 and 2 differ between plans, and give None."""
    return _SEXES.get(key(cell))


def sex_in(heading: str) -> str | None:
    """The one sex that a heading names.

    >>> sex_in("qx_female"), sex_in("MaleQx"), sex_in("m(x)"), sex_in("male and female")
    ('female', 'male', None, None)
    """
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:m_?\(?x)\b", " ", heading))
    sexes = {sex_of(word) for word in words} - {None}
    return sexes.pop() if len(sexes) == 1 else None
