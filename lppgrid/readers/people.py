"""The words that files use for sex, spouses, yes and no, in several languages."""

import re

from lppgrid.readers.columns import key

SEX = ("sex", "gender", "sexe", "sexo", "sesso", "geslacht", "geschlecht", "kon", "kjønn", "płeć")

SPOUSE = r"spous|partner|conjoint|survivor|revers|beneficiar|\bjoint|\bsp\b|widow"
YES = {"y", "yes", "true", "t", "1", "x", "oui", "o", "ja", "j", "si"}
NO = {"", "n", "no", "false", "f", "0", "non", "nee", "nein", "none", "na"}

_WORDS = {
    "male": "m male males man men h homme hommes masculin mannen mann manner mannlich mannliches "
    "hombre hombres varon varones masculino homem homens maschio maschi uomo uomini menn mænd "
    "男 男性",
    "female": "f female females woman women femme femmes feminin v vrouw vrouwen w weiblich frau "
    "frauen weibliches mujer mujeres femenino feminino mulher mulheres femmina femmine donna donne "
    "kvinna kvinnor kvinne kvinner kvinde kvinder 女 女性",
}
_SEXES = {word: sex for sex, words in _WORDS.items() for word in words.split()}


def sex_of(cell: str) -> str | None:
    """`male`, `female` or None. Codes such as 1 and 2 differ between plans, and give None."""
    return _SEXES.get(key(cell))


def sex_in(heading: str) -> str | None:
    """The one sex that a heading names. In a sentence, a single letter does not count.

    >>> sex_in("qx_f"), sex_in("MaleQx"), sex_in("m(x)"), sex_in("male and female")
    ('female', 'male', None, None)
    """
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:m_?\(?x)\b", " ", heading))
    letters = len(words) <= 3 and not re.search("(?i)table|central", heading)
    sexes = {sex_of(word) for word in words if len(word) > 1} - {None}
    if letters and not sexes:
        sexes = {sex_of(word) for word in words} - {None}
    return sexes.pop() if len(sexes) == 1 else None
