"""Searches and rows for which searches.pickle holds what the second release pickled.

Running `record()` on that release wrote the file. The pickles name `TheirQuery`: leave it here.
"""

import math
import pickle
from pathlib import Path

from django.contrib.gis.measure import D
from django.db.models import Count, Exists, F, OuterRef, Subquery
from django.db.models.sql import Query

from geonearby.geometry import WGS84, Sphere
from geonearby.query import NearbyQuerySet
from tests.testapp.models import BandedClinic, Brand, Clinic, Legacy, Product, Stop, Store

RECORD = Path(__file__).with_name("searches.pickle")


class TheirQuery(Query):
    """As another package gives its QuerySets."""


def make_rows():
    """Each model has a row at each place. The nearest to (48, 2) do not have the lowest keys."""
    places = [(48.1, 2), (48, 2.01), (47.95, 1.9), (48.5, 2.5), (48.02, 2), (51, 0), (-17, 179.99)]
    for pk in 1, 2, 3:
        Brand.objects.create(pk=pk, name=f"Brand {pk}")
    for pk, (lat, lon) in enumerate(places, 1):
        own = {"name": f"Store {pk}", "open": pk != 2, "delivery_km": pk * 3}
        Store.objects.create(pk=pk, lat=lat, lon=lon, brand_id=pk % 3 + 1, **own)
        Product.objects.create(pk=pk, store_id=pk)
        Stop.objects.create(line=1, number=pk, lat=lat, lon=lon, sponsor_id=pk % 3 + 1)
        Legacy.objects.create(pk=pk, lat=str(lat), lon=str(lon))
        for model in Clinic, BandedClinic:
            model.objects.create(pk=pk, latitude=str(lat), longitude=str(lon))


def round_the_outer_row():
    return Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 20, min_km=0.1)


def searches():
    stores, brands, products = Store.objects, Brand.objects, Product.objects
    near, triangle = stores.nearby(48, 2, 100), [(47.9, 1.95), (48.3, 2), (47.9, 2.1)]
    outer = OuterRef("lat"), OuterRef("lon")
    rim, hole = ([[2 + x * r, 48 + y * r] for x, y in _SQUARE] for r in (1, 0.03))
    return {
        "radius": near,
        "no limit": stores.nearby(48, 2, math.inf),
        "across 180": stores.nearby(-17, -179.99, 50),
        "sliced": near[1:4],
        "ring": stores.nearby(48, 2, 100, min_km=2),
        "own radius": stores.nearby(48, 2, F("delivery_km"), max_km=50),
        "filtered": near.filter(open=True, brand__gte=1, distance__lte=D(mi=20)),
        "grouped": near.annotate(stock=Count("products")),
        "values": near.values("name", "distance"),
        "farthest first": near.reverse(),
        "union": near.order_by().union(stores.nearby(51, 0, 5).order_by()).order_by("distance"),
        "with_distance": stores.with_distance(48, 2),
        "WGS84": stores.nearby(48, 2, 50, earth=WGS84),
        "WGS84, far": stores.nearby(48, 2, 900, earth=WGS84),
        "another sphere": stores.nearby(48, 2, 100, earth=Sphere(6000)),
        "miles": stores.nearby(48, 2, D(mi=30), unit="mi", annotate_as="miles"),
        "bearing": stores.nearby(48, 2, 100, bearing=True),
        "via a key": products.nearby(48, 2, 100, via="store"),
        "via many": brands.nearby(48, 2, 100, via="stores", bearing=True),
        "via many, filtered": brands.filter(stores__open=True).nearby(48, 2, 100, via="stores"),
        "via many, sliced": brands.nearby(48, 2, 100, via="stores", earth=WGS84)[:2],
        "via many, with_distance": brands.with_distance(48, 2, via="stores"),
        "via composite keys": brands.nearby(48, 2, 100, via="stops"),
        "near_any": stores.near_any([(48, 2), (51, 0.1)], 20, bearing=True),
        "near_any, via many": brands.near_any([(48.5, 2.4), (51, 0.1)], 20, via="stores"),
        "within_box": stores.within_box(47, 1, 48.2, 3),
        "within_box, across 180": stores.within_box(-20, 179, -10, -179),
        "within_box, via many": brands.within_box(50, -1, 52, 1, via="stores"),
        "within_polygon": stores.within_polygon(triangle),
        "within_polygon, with a hole": stores.within_polygon(
            {"type": "Polygon", "coordinates": [rim, hole]}
        ),
        "within_polygon, via many": brands.within_polygon(triangle, via="stores"),
        "within_polygon, then nearby": stores.within_polygon(triangle).nearby(48, 2, 100),
        "text columns": NearbyQuerySet(Legacy).nearby(48, 2, 100),
        "decimal columns": Clinic.objects.nearby(48, 2, 100),
        "decimal columns with a band": BandedClinic.objects.nearby(48, 2, 100),
        "OuterRef, sliced": stores.annotate(other=Subquery(round_the_outer_row().values("pk")[:1])),
        "OuterRef, Exists": stores.filter(Exists(round_the_outer_row())),
        "OuterRef, via many": stores.annotate(
            km=Subquery(brands.nearby(*outer, 20, min_km=0.1, via="stores").values("distance")[:1])
        ),
        "another package's Query": NearbyQuerySet(Store, TheirQuery(Store)).nearby(48, 2, 100),
    }


_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]


def record():
    """Each is pickled apart, so that one which fails to open hides no other."""
    make_rows()
    pickles = {
        name: {"query": pickle.dumps(rows.query), "queryset": pickle.dumps(rows)}
        for name, rows in searches().items()
    }
    unresolved = pickle.dumps(round_the_outer_row().query)
    RECORD.write_bytes(pickle.dumps({"searches": pickles, "unresolved": unresolved}))
