"""Recognises words as users spell them: in any case, with or without accents, in English, Spanish or Portuguese.

Each table of this module leads from a folded spelling to the registry's term: ``ROLES[fold("Mareógrafo")]``.
"""

import re
import unicodedata

from registry.terms import GravityKind, Role, Status, TideSystem

_FILLER_WORDS = frozenset({"de", "del", "da", "do", "la", "of"})
_LETTERS_AND_DIGITS = re.compile(r"[^\W_]+")


def fold(text: str) -> str:
    """Return the form in which texts are compared: letters and digits only, in lower case and with no accents.

    Words such as "de" and "of" are dropped unless they stand alone, so ``Código de estación`` gives ``codigoestacion``.
    """
    decomposed = unicodedata.normalize("NFKD", text)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    words = _LETTERS_AND_DIGITS.findall(unaccented.casefold())
    if len(words) == 1:
        return str(words[0])
    return "".join(word for word in words if word not in _FILLER_WORDS)


def folded_set(words: str) -> frozenset[str]:
    """Return the folded forms of words that spaces separate."""
    return frozenset(map(fold, words.split()))


def _terms_by_spelling(synonyms_by_term: dict[str, str]) -> dict[str, str]:
    """Return the term for each folded spelling. A term is a spelling of itself, and spaces separate its synonyms."""
    terms = {}
    for term, synonyms in synonyms_by_term.items():
        for spelling in [term, *synonyms.split()]:
            terms[fold(spelling)] = str(term)
    return terms


ROLES = _terms_by_spelling(
    {
        Role.IHRF: "ihrf_station estacion_ihrf estacao_ihrf",
        Role.GNSS: "gnss_station gps cors estacion_gnss estacao_gnss",
        Role.BENCHMARK: "bm rn referencia_nivel banco_nivel punto_fijo",
        Role.TIDE_GAUGE: "mareografo maregrafo",
    }
)
STATUSES = _terms_by_spelling(
    {
        Status.PROPOSED: "propuesta propuesto proposta proposto",
        Status.ACTIVE: "activa activo ativa ativo",
        Status.RETIRED: "retirada retirado desativada desativado",
    }
)
GRAVITY_KINDS = _terms_by_spelling(
    {
        GravityKind.ABSOLUTE: "abs absoluta absoluto",
        GravityKind.RELATIVE: "rel relativa relativo",
        GravityKind.INTERPOLATED: "interpolada interpolado",
    }
)
TIDE_SYSTEMS = _terms_by_spelling(
    {
        TideSystem.TIDE_FREE: "non_tidal nt libre_marea sin_marea livre_mare",
        TideSystem.ZERO_TIDE: "zt marea_cero cero_marea mare_zero",
        TideSystem.MEAN_TIDE: "mt marea_media mare_media",
    }
)
