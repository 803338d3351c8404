"""The languages of the pages and the reports. This loads nothing else, so that the command line can list them."""

from enum import StrEnum


class Language(StrEnum):
    """Names a language by its code in ISO 639-1."""

    ENGLISH = "en"
    SPANISH = "es"
    PORTUGUESE = "pt"
