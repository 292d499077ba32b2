"""A search's condition on a ladder of circles, whose radius is a column of the statement."""

import math
from functools import cached_property
from typing import Final

from django.db.models.expressions import Col

from geonearby.expressions._boxes import band_of, bands_between, between
from geonearby.expressions._conditions import WithinDistance
from geonearby.expressions._dialect import Dialect, Sql
from geonearby.expressions._formulae import Place
from geonearby.geometry import Point
from geonearby.geometry._boxes import BANDS_PER_DEGREE
from geonearby.geometry._earths import least_radius_km

RADIUS: Final = Sql("nearby_rung.nearby_radius")
BAND: Final = Sql("nearby_rung.nearby_band")  # On SQLite, a rung has a row for each of its bands.
_LOWEST_RUNG_KM: Final = 1 / 64
_MOST_SEEKS_ON_MYSQL: Final = 20


class OnRung(WithinDistance):
    """The same search, in the circle of whichever rung the statement has reached."""

    @classmethod
    def up_to(cls, bound: WithinDistance, km: float) -> "OnRung":
        ladder = cls(bound.lhs, bound.min_km, min(km, bound.km), bound.rhs)
        ladder.empty_km = bound.empty_km
        return ladder

    @cached_property
    def radii(self) -> list[float]:
        """Ascending, in the distance's unit. The last is the search's own."""
        top = min(self.km, 3.2 * least_radius_km(self.lhs.earth))  # Farther than the antipode.
        hole = min(self.hole_km, top)
        # Each rung reads the hole again, so a thin ring round it is not worth a rung.
        radii, width = [], max(_LOWEST_RUNG_KM, hole / 4)
        while (km := math.hypot(hole, width)) < 0.9 * top:
            radii.append(km)
            width *= 2
        return [km / self.lhs.km_per_unit for km in (*radii, top)]

    @property
    def most_bands(self) -> int:
        return math.floor(2 * self._most_reach * BANDS_PER_DEGREE) + 2

    @property
    def is_cut_by_180(self) -> bool:
        """Whether a rung would take every longitude, where two narrow boxes would do."""
        centre = self.lhs.centre
        if not isinstance(centre, Point) or abs(centre.lon) <= 90:
            return False
        highest = min(abs(centre.lat) + self._most_reach, 90)
        return 180 - abs(centre.lon) <= self._most_reach / math.cos(math.radians(highest)) < 90

    @cached_property
    def _degrees_per_unit(self) -> float:
        # A thousandth more, for rounding: on the lowest rung, that is a centimetre.
        return math.degrees(self.lhs.km_per_unit / least_radius_km(self.lhs.earth)) * 1.001

    @property
    def _most_reach(self) -> float:
        return self.radii[-1] * self._degrees_per_unit

    def outer_edge_sql(self, sql: Dialect, distance: Sql) -> list[str]:
        if sql.family != "postgresql":
            return [f"{distance} <= {RADIUS}"]
        # There a rung gives only the ring that it adds to the one before.
        ring = f"width_bucket({distance}, {sql.array([0, *self.radii[:-1]])}) = nearby_number"
        return [ring, *super().outer_edge_sql(sql, distance)]

    def candidates_sql(self, sql: Dialect, centre: Place) -> Sql:
        lat, lon = self.lhs.lat, self.lhs.lon
        box = [
            between(sql, lon, *self._longitudes(sql, centre)),
            between(sql, lat, *self._latitudes(sql, centre)),
        ]
        if band := band_of(lat):
            if sql.family != "postgresql":  # As in a fixed box, this hides the (lat, lon) index.
                box[1] = Sql(f"0 + {box[1]}")
            box.append(self._in_bands(sql, band, centre))
        return Sql(" AND ".join(box))

    def bands(self, sql: Dialect, centre: Place) -> list[Sql]:
        """The first and the last."""
        edges = self._latitudes(sql, centre)
        return [Sql(f"FLOOR(({edge}) * {BANDS_PER_DEGREE})") for edge in edges]

    def _latitudes(self, sql: Dialect, centre: Place) -> tuple[str, str]:
        lat, reach = centre.coordinates()[0], f"{RADIUS} * {sql.number(self._degrees_per_unit)}"
        return f"{lat} - {reach}", f"{lat} + {reach}"

    def _longitudes(self, sql: Dialect, centre: Place) -> tuple[str, str]:
        """No path gains more longitude than it would along the highest parallel in its reach."""
        (lat, lon), known, most = centre.coordinates(), self.lhs.centre, self._most_reach
        if isinstance(known, Point) and most < 2 and abs(known.lat) < 78 and abs(known.lon) < 168:
            stretch = 1 / math.cos(math.radians(abs(known.lat) + most))  # Under 6.
            width = f"{RADIUS} * {sql.number(self._degrees_per_unit * stretch)}"
            return f"{lon} - {width}", f"{lon} + {width}"
        c, reach = sql.constant, f"{RADIUS} * {sql.number(self._degrees_per_unit)}"
        highest = sql.at_most_one(Sql(f"(ABS({lat}) + {reach}) / {c(90)}"))
        width = f"{reach} / COS({highest} * {c(math.pi / 2)})"
        # One range keeps the plan simple, so a circle across 180° takes every longitude.
        width = f"CASE WHEN ABS({lon}) + {width} < {c(180)} THEN {width} ELSE {c(1e9)} END"
        return f"{lon} - {width}", f"{lon} + {width}"

    def _in_bands(self, sql: Dialect, band: Col, centre: Place) -> Sql:
        """In the shape that gets a range scan of each band, though the planner can't know them."""
        column, known = sql.compile(band), self.lhs.centre
        if sql.family == "sqlite":
            return Sql(f"{column} = {BAND}")
        first, last = self.bands(sql, centre)
        if sql.family == "mysql":
            # BETWEEN has it plan a range scan for each rung, and IN splits that by band.
            steps = range(min(self.most_bands, _MOST_SEEKS_ON_MYSQL))
            seeks = f"{column} IN ({', '.join(f'{first} + {step}' for step in steps)})"
            if len(steps) < self.most_bands:
                seeks += f" OR {column} >= {first} + {len(steps)}"
            return Sql(f"{column} BETWEEN {first} AND {last} AND ({seeks})")
        if not isinstance(known, Point):
            series = f"generate_series(({first})::integer, ({last})::integer)"
            return Sql(f"{column} = ANY(ARRAY(SELECT {series}))")
        most = self._most_reach
        bands = bands_between(max(known.lat - most, -90), min(known.lat + most, 90))
        array = f"'[{bands[0]}:{bands[-1]}]={{{sql.integers(bands)}}}'::integer[]"
        return Sql(f"{column} = ANY(({array})[{first}:{last}])")  # Cheaper to plan than a series.
