"""What a geocoder that asks no server can do besides: a service's policy may forbid these uses."""

import inspect
from abc import ABC, abstractmethod

from geonearby.places._place import Place


class OfflineGeocoder(ABC):
    @abstractmethod
    def __call__(self, text: str) -> Place | None: ...

    @abstractmethod
    def completions(self, text: str, limit: int) -> list[str]: ...

    def near_spellings(self, text: str, limit: int) -> list[str]:
        """Names that an unknown text may have been meant for."""
        return []

    def largest_towns(self, text: str, limit: int) -> tuple[str, list[str]] | None:
        """If the text is only a region's or a country's name: that name, and its largest towns."""
        return None

    def check(self) -> None:  # noqa: B027
        """Raises, with the cause, if it is set up wrongly."""


def as_offline(geocoder: object) -> OfflineGeocoder | None:
    """The geocoder without its decorators, or None if it may ask a server."""
    inner = inspect.unwrap(geocoder) if callable(geocoder) else None
    return inner if isinstance(inner, OfflineGeocoder) else None
