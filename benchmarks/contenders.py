"""Each way to search, as its expert would write it. All fetch rows with their positions."""

import math

from django.contrib.gis.db.models import Extent, PointField
from django.contrib.gis.db.models.functions import GeometryDistance, SnapToGrid
from django.contrib.gis.geos import Point, Polygon
from django.contrib.gis.measure import D
from django.db.models import (
    Avg,
    BooleanField,
    Count,
    ExpressionWrapper,
    FloatField,
    Func,
    Min,
    OuterRef,
    Subquery,
)
from django.db.models.expressions import RawSQL
from django.db.models.functions import ACos, Cos, Least, Radians, Sin

from benchmarks.places.models import (
    Customer,
    ExtensionPlace,
    GeographyCustomer,
    GeographyPlace,
    GeometryPlace,
    Place,
    PlainPlace,
)
from benchmarks.tables import COLUMNS, POSTGIS_TABLES
from geonearby.geometry import WGS84, Sphere, bounding_boxes

EARTH_KM = Sphere().radius_km
CELL_PIXELS, TILE_PIXELS = 60, 256
# How to cut a line, of many ways tried: the longest leg in metres, and the points in a part.
ROAD_CUTS, LONG_LEG_CUTS = (100_000, 32), (1000, 5)
# Two numbers are quicker to fetch than a GEOS point is to build.
ROW = f"{COLUMNS}, ST_Y(point::geometry) AS lat, ST_X(point::geometry) AS lon"
CENTRES = """(
    SELECT ST_Point(x, y, 4326)::geography AS centre, number
    FROM unnest(%(lats)s::float8[], %(lons)s::float8[]) WITH ORDINALITY given(y, x, number)
    OFFSET 0
) centres"""


class Geonearby:
    def __init__(self, engine, table, **options):
        self.alias, self.options = f"{engine}_{table}", options
        self.places = Place.objects.using(self.alias)

    def radius(self, lat, lon, km):
        return list(self.places.nearby(lat, lon, km, **self.options))

    def nearest(self, lat, lon, n, km=None, **conditions):
        places = self.places.filter(**conditions) if conditions else self.places
        return places.nearest(lat, lon, n, km, **self.options)

    def first(self, lat, lon, n, km):
        return list(self.places.nearby(lat, lon, km, **self.options)[:n])

    def join(self, km):
        near = Place.objects.nearby(OuterRef("lat"), OuterRef("lon"), km, **self.options)
        customers = Customer.objects.using(self.alias)
        return list(customers.annotate(place=Subquery(near.values("pk")[:1])))

    def near_any(self, centres, km, n=None):
        return list(self.places.near_any(centres, km)[:n])

    def nearest_each(self, places, n):
        return self.places.nearest_each(places, n=n)

    def within(self, corners):
        return self.places.within_polygon(corners)

    def clusters(self, box, zoom):
        return self.places.clusters(*box, zoom)


class _Unindexed(GeometryDistance):
    """For rows that are quicker to sort than to fetch in the spatial index's order."""

    template = "(%(expressions)s) + 0"


class PostGIS:
    """Its distance is `<->` alone, on a sphere. `Distance`, on the ellipsoid, takes longer."""

    def __init__(self, engine, table):
        self.alias = f"postgis_{table}"
        self.places = GeographyPlace.objects.using(self.alias)
        self.flat_places = GeometryPlace.objects.using(self.alias)

    def radius(self, lat, lon, km):
        centre = Point(lon, lat, srid=4326)
        near = self.places.filter(point__dwithin=(centre, D(km=km)))
        return list(near.annotate(metres=_Unindexed("point", centre)).order_by("metres", "pk"))

    def nearest(self, lat, lon, n, km=math.inf, **conditions):
        # Trimming afterwards is faster than dwithin, with which the planner sorts the circle.
        centre = Point(lon, lat, srid=4326)
        places = self.places.filter(**conditions) if conditions else self.places
        near = places.annotate(metres=GeometryDistance("point", centre)).order_by("metres")[:n]
        return [place for place in near if place.metres <= km * 1000]

    first = nearest

    def sorted(self, lat, lon, n, **conditions):
        metres = _Unindexed("point", Point(lon, lat, srid=4326))
        rows = self.places.filter(**conditions).annotate(metres=metres)
        return list(rows.order_by("metres")[:n])

    def join(self, km):
        centre = ExpressionWrapper(OuterRef("point"), PointField(geography=True))
        # Here dwithin pays: trimming afterwards is slower.
        near = GeographyPlace.objects.filter(point__dwithin=(centre, D(km=km)))
        near = near.alias(away=GeometryDistance("point", centre)).order_by("away")
        customers = GeographyCustomer.objects.using(self.alias)
        return list(customers.annotate(place=Subquery(near.values("pk")[:1])))

    def _round(self, centres, sql, **values):
        lats, lons = map(list, zip(*centres, strict=True))
        return list(self.places.raw(sql, {"lats": lats, "lons": lons, **values}))

    def near_any(self, centres, km, n=None):
        # The index would see one box round a MultiPoint, and the ORM has no LATERAL.
        each = "WHERE ST_DWithin(point, centre, %(metres)s, use_spheroid => false)"
        if n is not None:
            each = "ORDER BY metres LIMIT %(n)s"
        sql = f"""
            SELECT {ROW}, metres / 1000 AS distance FROM (
                SELECT DISTINCT ON (id) near.* FROM {CENTRES}, LATERAL (
                    SELECT *, point <-> centre AS metres FROM places_geographyplace {each}
                ) near
                ORDER BY id, metres
            ) once WHERE metres <= %(metres)s ORDER BY metres, id LIMIT %(n)s
        """
        return self._round(centres, sql, metres=km * 1000, n=n)

    def nearest_each(self, places, n):
        sql = f"""
            SELECT {ROW}, metres / 1000 AS distance, number FROM {CENTRES}, LATERAL (
                SELECT *, point <-> centre AS metres FROM places_geographyplace
                ORDER BY metres LIMIT %(n)s
            ) near ORDER BY number, metres
        """
        lists = [[] for _ in places]
        for row in self._round(places, sql, n=n):
            lists[row.number - 1].append(row)
        return lists

    def near_line(self, line, km):
        sql = f"""
            SELECT {ROW}, ST_Distance(point, %(line)s::geography, false) / 1000 AS distance,
                ST_LineLocatePoint(%(line)s::geometry, point::geometry) AS along
            FROM places_geographyplace
            WHERE ST_DWithin(point, %(line)s::geography, %(metres)s, false) ORDER BY along, id
        """
        return list(self.places.raw(sql, {"line": line.hexewkb.decode(), "metres": km * 1000}))

    def near_parts(self, line, km):
        leg, points = LONG_LEG_CUTS if line.num_points < 10 else ROAD_CUTS
        sql = f"""
            SELECT {ROW}, metres / 1000 AS distance,
                ST_LineLocatePoint(%(line)s::geometry, point::geometry) AS along
            FROM (
                SELECT place.*, MIN(ST_Distance(point, part, false)) AS metres FROM (
                    SELECT ST_Subdivide(
                        ST_Segmentize(%(line)s::geography, {leg})::geometry, {points}
                    )::geography AS part
                ) parts
                JOIN places_geographyplace place ON ST_DWithin(point, part, %(metres)s, false)
                GROUP BY id
            ) once ORDER BY along, id
        """
        return list(self.places.raw(sql, {"line": line.hexewkb.decode(), "metres": km * 1000}))

    def within(self, polygon):
        return self.flat_places.filter(point__intersects=polygon)

    def clusters(self, box, zoom):
        # Cells that are square in the middle of the view spare it a transform of every row.
        south, west, north, east = box
        wide = 360 / 2**zoom * CELL_PIXELS / TILE_PIXELS
        tall = wide * math.cos(math.radians((south + north) / 2))
        view = Polygon.from_bbox((west, south, east, north))
        cells = self.flat_places.filter(point__bboverlaps=view).values(
            cell=SnapToGrid("point", wide, tall)
        )
        lon, lat = (
            Func("point", function=f"ST_{axis}", output_field=FloatField()) for axis in "XY"
        )
        return list(
            cells.annotate(
                lat=Avg(lat), lon=Avg(lon), count=Count("*"), box=Extent("point"), key=Min("pk")
            ).values_list("lat", "lon", "count", "box", "key", named=True)
        )


class EarthDistance:
    # The extension's Earth has a radius of 6378.168 km; scaling gives the same rows as ours.
    _KM_PER_METRE = EARTH_KM / 6378168

    def __init__(self, engine, table):
        self.places = ExtensionPlace.objects.using(f"{engine}_{table}")

    def _measured(self, lat, lon):
        sql = "earth_distance(ll_to_earth(%s, %s), ll_to_earth(lat, lon)) * %s"
        distance = RawSQL(sql, (lat, lon, self._KM_PER_METRE), FloatField())
        return self.places.annotate(distance=distance)

    def radius(self, lat, lon, km):
        sql = "earth_box(ll_to_earth(%s, %s), %s) @> ll_to_earth(lat, lon)"
        box = RawSQL(sql, (lat, lon, km / self._KM_PER_METRE), BooleanField())
        near = self._measured(lat, lon).filter(box, distance__lte=km)
        return list(near.order_by("distance", "pk"))

    def nearest(self, lat, lon, n, km=math.inf):
        chord = RawSQL("ll_to_earth(lat, lon) <-> ll_to_earth(%s, %s)", (lat, lon), FloatField())
        near = list(self.places.annotate(chord=chord).order_by("chord")[:n])
        for place in near:
            half = place.chord * self._KM_PER_METRE / 2
            place.distance = 2 * EARTH_KM * math.asin(min(half / EARTH_KM, 1))
        return [place for place in near if place.distance <= km]


class SpatialIndex:
    def __init__(self, engine, table):
        self.places = ExtensionPlace.objects.using(f"{engine}_{table}")

    def radius(self, lat, lon, km):
        boxes = bounding_boxes((lat, lon), km)
        inside = " OR ".join(
            ["MBRIntersects(point, LINESTRING(POINT(%s, %s), POINT(%s, %s)))"] * len(boxes)
        )
        corners = [edge for box in boxes for edge in (box.west, box.south, box.east, box.north)]
        distance = RawSQL(
            "ST_Distance_Sphere(point, POINT(%s, %s), %s)", (lon, lat, EARTH_KM), FloatField()
        )
        # extra(), because filter() would append "= true", and lose the index.
        near = self.places.extra(where=[inside], params=corners).annotate(distance=distance)
        return list(near.filter(distance__lte=km).order_by("distance", "pk"))


class HandWrittenBox:
    """A box and the law of cosines, on separately indexed columns."""

    def __init__(self, engine, table):
        self.places = PlainPlace.objects.using(f"{engine}_{table}")

    def radius(self, lat, lon, km):
        phi, lam = math.radians(lat), math.radians(lon)
        tall = math.degrees(km / EARTH_KM)
        wide = tall / math.cos(phi)
        near = self.places.filter(
            lat__range=(lat - tall, lat + tall), lon__range=(lon - wide, lon + wide)
        )
        cosine = math.sin(phi) * Sin(Radians("lat")) + math.cos(phi) * Cos(Radians("lat")) * Cos(
            Radians("lon") - lam
        )
        near = near.annotate(distance=EARTH_KM * ACos(Least(cosine, 1.0)))
        return list(near.filter(distance__lte=km).order_by("distance", "pk"))


def contenders(engine, table, method):
    """The named method of each contender that has it, and has a copy of the table."""
    found = {"geonearby": Geonearby(engine, table)}
    if engine == "postgresql" and table in POSTGIS_TABLES:
        found["PostGIS"] = PostGIS(engine, table)
        if method in ("radius", "nearest", "first"):
            found["WGS84"] = Geonearby(engine, table, earth=WGS84)
    if table == "towns":
        found["hand-written"] = HandWrittenBox(engine, table)
        if engine == "postgresql":
            found["earthdistance"] = EarthDistance(engine, table)
        if engine == "mariadb":
            found["SPATIAL"] = SpatialIndex(engine, table)
    return {name: getattr(each, method) for name, each in found.items() if hasattr(each, method)}
