"""Fills missing positions, and keeps every answer in a file so that none is asked for twice."""

import inspect
import json
from pathlib import Path
from time import sleep

from django.conf import settings
from django.core.management import CommandError

from geonearby.geocoders import find_town
from geonearby.geocoders._hook import GeocoderError, configured_geocoder, geocoder_for
from geonearby.geometry import Point
from geonearby.management._entries import Entry, Load
from geonearby.management._report import listed, quoted
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError

_POLITE_PAUSE = 1.0  # Seconds. It is the limit of OpenStreetMap's Nominatim.


class Geocoder:
    """The project's geocoder, behind a pause and a file of its answers.

    Django's cache would not do: by default it ends with the process, and holds 300 entries.
    """

    def __init__(self, answers: Path, pause: float | None) -> None:
        geocode = geocoder_for(None)
        if geocode is None:
            raise CommandError("--geocode needs a geocoder. Set GEONEARBY_GEOCODER.")
        self.geocode = geocode
        self.path = answers
        self.name = _name_of(settings.GEONEARBY_GEOCODER)
        offline = inspect.unwrap(configured_geocoder(None)) is find_town
        self.pause = (0 if offline else _POLITE_PAUSE) if pause is None else pause
        self.answers = self._saved_answers()
        self.asked = 0

    def fill(self, load: Load, entries: list[Entry]) -> None:
        wanting = [entry for entry in entries if entry.address and not load.has_position(entry)]
        names = [entry for entry in wanting if _is_a_name(load, entry)]
        load.report.stop_on_problems()
        for entry in load.report.progress("Geocoding", names):
            if entry.address not in self.answers:
                self._ask(entry.address, f"{load.report.row_word} {entry.line}")
            entry.point = self.answers[entry.address]
        for entry in wanting:
            if entry.point:
                entry.changed = True
                for name, value in load.coordinate_values(entry.point).items():
                    setattr(entry.instance, name, value)
        if names:
            load.report.say(
                f"Questions to the geocoder: {self.asked:,}. Its answers are in {self.path}."
            )
        if unknown := dict.fromkeys(quoted(entry.address) for entry in names if not entry.point):
            load.report.say(f"The geocoder does not know {listed([*unknown])}.")

    def _ask(self, address: str, where: str) -> None:
        try:
            # Opened first, so that no answer is fetched which can't be kept.
            with self.path.open("a", encoding="utf-8") as file:
                if self.asked:
                    sleep(self.pause)
                self.asked += 1
                point = self.answers[address] = self.geocode(address)
                # The break comes first, so that a line cut short by a crash spoils no other.
                file.write("\n" + json.dumps([self.name, address, point], ensure_ascii=False))
        except OSError as error:
            raise CommandError(
                f"Can't keep the geocoder's answers in {self.path}: {error.strerror}. "
                "Name another file with --geocode-cache."
            ) from error
        except GeocoderError as error:
            raise CommandError(
                f"{where}: The geocoder failed on {quoted(address)}: {error.__cause__!r}. "
                "Its earlier answers are kept, so run the command again."
            ) from error

    def _saved_answers(self) -> dict[str, Point | None]:
        answers: dict[str, Point | None] = {}
        try:
            text = self.path.read_text("utf-8-sig", "replace") if self.path.exists() else ""
        except OSError as error:
            raise CommandError(f"Can't read {self.path}: {error.strerror}.") from error
        if text.strip() and not text.lstrip().startswith('["'):
            raise CommandError(f"{self.path} holds something other than a geocoder's answers.")
        for line in text.split("\n"):
            try:
                name, address, point = json.loads(line)
                if name == self.name:
                    answers[address] = point and parse_point("{}; {}".format(*point))
            except (ValueError, TypeError, IndexError):
                continue  # A damaged line is asked for again.
        return answers


def _name_of(geocoder: object) -> str:
    """The same in every process, so that a project which changes its geocoder asks the new one."""
    if isinstance(geocoder, str):
        return geocoder
    plain = inspect.unwrap(geocoder) if callable(geocoder) else geocoder
    return f"{plain.__module__}.{getattr(plain, '__qualname__', type(plain).__qualname__)}"


def _is_a_name(load: Load, entry: Entry) -> bool:
    """Coordinates and links are read or refused here: a geocoder would answer with some place."""
    try:
        entry.point = parse_point(entry.address)
    except NotAPointError:
        return True
    except ValueError as error:
        label = load.layout.label(load.layout.address[0])
        load.report.problem(entry.line, label, f"{quoted(entry.address)}: {error}")
    return False
