"""A list of geocoders, of which the first that knows the text answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeGuard

from django.utils.module_loading import import_string

from geonearby.places._place import Place, as_place

Geocoder = Callable[[str], object]


@dataclass(frozen=True)
class Chain:
    geocoders: tuple[Geocoder, ...]

    def __call__(self, text: str) -> Place | None:
        """A failure is raised: the next geocoder's answer might be another place."""
        answers = (as_place(geocoder(text)) for geocoder in self.geocoders)
        return next(filter(None, answers), None)


def is_list(chosen: object) -> TypeGuard[Sequence[object]]:
    return isinstance(chosen, list | tuple) and not callable(chosen)


def members(chosen: object) -> list[Geocoder]:
    """The callables in a geocoder, a dotted path, or a list of either."""
    if isinstance(chosen, str) and chosen:
        chosen = import_string(chosen)
    if isinstance(chosen, Chain):
        return list(chosen.geocoders)
    if is_list(chosen):
        return [geocoder for each in chosen for geocoder in members(each)]
    return [chosen] if chosen else []  # type: ignore[list-item]  # A check reports the rest.
