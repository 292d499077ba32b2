"""Fills missing positions, and keeps every answer in a file so that none is asked for twice."""

import inspect
import json
from contextlib import suppress
from pathlib import Path
from time import sleep

from django.core.management import CommandError

from geonearby.geocoders import find_town
from geonearby.geocoders._hook import GeocoderError, as_point, configured_geocoder, geocoder_for
from geonearby.geometry import Point
from geonearby.loading._load import Entry, Load
from geonearby.loading._problems import listed, quoted
from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError


class Geocoder:
    """The project's geocoder, behind a pause and a file of its answers.

    Django's cache would not do: by default it ends with the process, and holds 300 entries.
    """

    def __init__(self, source: Path, pause: float) -> None:
        geocode = geocoder_for(None)
        if geocode is None:
            raise CommandError("--geocode needs a geocoder. Set GEONEARBY_GEOCODER.")
        self.geocode = geocode
        self.is_offline = inspect.unwrap(configured_geocoder(None)) is find_town
        self.path = Path(f"{source}.geocoded.jsonl")
        self.pause = pause
        self.asked = 0

    def fill(self, load: Load, entries: list[Entry]) -> None:
        wanting = [entry for entry in entries if entry.address and not load.has_position(entry)]
        names = [entry for entry in wanting if _is_a_name(load, entry)]
        load.log.stop_on_problems()
        try:
            answers = {} if self.is_offline else self._kept_answers()
            for entry in load.log.progress("Geocoding", names):
                if entry.address not in answers:
                    answers[entry.address] = self._ask(entry.address)
                entry.point = answers[entry.address]
        except OSError as error:
            raise CommandError(
                f"Can't keep the geocoder's answers in {self.path}: {error.strerror}."
            ) from error
        except GeocoderError as error:
            raise CommandError(
                f"{load.log.row_word} {entry.line}: The geocoder failed on "
                f"{quoted(entry.address)}: {error.__cause__!r}. Its earlier answers are kept."
            ) from error
        for entry in wanting:
            entry.values |= load.coordinate_values(entry.point)
        if unknown := dict.fromkeys(entry.address for entry in names if not entry.point):
            load.log.say(f"The geocoder does not know {listed([*unknown])}.")
        if names and not self.is_offline:
            load.log.say(
                f"Questions to the geocoder: {self.asked:,}. To ask afresh, delete {self.path}."
            )

    def _ask(self, address: str) -> Point | None:
        if self.is_offline:
            return self.geocode(address)
        # Opened first, so that no answer is fetched which can't be kept.
        with self.path.open("a", encoding="utf-8") as file:
            if self.asked:
                sleep(self.pause)
            self.asked += 1
            point = self.geocode(address)
            # The break comes first, so that a line cut short by a crash spoils no other.
            file.write("\n" + json.dumps([address, point], ensure_ascii=False))
        return point

    def _kept_answers(self) -> dict[str, Point | None]:
        answers = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            with suppress(ValueError, TypeError):  # A damaged line is asked for again.
                address, point = json.loads(line)
                answers[address] = as_point(point)
        return answers


def _is_a_name(load: Load, entry: Entry) -> bool:
    """Coordinates and links are read or refused here: a geocoder would answer with some place."""
    try:
        entry.point = parse_point(entry.address)
    except NotAPointError:
        return True
    except ValueError as error:
        label = load.layout.label(load.layout.address[0])
        load.log.problem(entry.line, label, f"{quoted(entry.address)}: {error}")
    return False
