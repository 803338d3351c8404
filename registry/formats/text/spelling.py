"""Words as users spell them: in any case, with or without accents, in English, Spanish or Portuguese."""

import re
import unicodedata

from registry.terms import GravityKind, Role, Status, TideSystem

_FILLERS = frozenset({"de", "del", "da", "do", "la", "of"})


def fold(text: str) -> str:
    """Letters and digits only, in lower case and with no accents."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()
    words = re.findall(r"[^\W_]+", letters)
    return "".join(word for word in words if word not in _FILLERS or len(words) == 1)


def _words(spellings: dict[str, str]) -> dict[str, str]:
    return {fold(word): str(term) for term, words in spellings.items() for word in (term, *words.split())}


ROLES = _words(
    {
        Role.IHRF: "ihrf_station estacion_ihrf estacao_ihrf",
        Role.GNSS: "gnss_station gps cors estacion_gnss estacao_gnss",
        Role.BENCHMARK: "bm rn referencia_nivel banco_nivel punto_fijo",
        Role.TIDE_GAUGE: "mareografo maregrafo",
    }
)
STATUSES = _words(
    {
        Status.PROPOSED: "propuesta propuesto proposta proposto",
        Status.ACTIVE: "activa activo ativa ativo",
        Status.RETIRED: "retirada retirado desativada desativado",
    }
)
GRAVITY_KINDS = _words(
    {
        GravityKind.ABSOLUTE: "abs absoluta absoluto",
        GravityKind.RELATIVE: "rel relativa relativo",
        GravityKind.INTERPOLATED: "interpolada interpolado",
    }
)
TIDE_SYSTEMS = _words(
    {
        TideSystem.TIDE_FREE: "non_tidal nt libre_marea sin_marea livre_mare",
        TideSystem.ZERO_TIDE: "zt marea_cero cero_marea mare_zero",
        TideSystem.MEAN_TIDE: "mt marea_media mare_media",
    }
)
