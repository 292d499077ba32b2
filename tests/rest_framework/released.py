"""Searches and rows for which the JSON files beside this one hold the releases' links.

It uses only what the first release had. `record()` ran there, and `record_second()` on the second
release, once on each database.
"""

import datetime
import json
from decimal import Decimal
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from django.db import connection
from django.db.models import DecimalField, F
from django.db.models.functions import Cast, TruncDay
from geographiclib.geodesic import Geodesic
from rest_framework.filters import OrderingFilter
from rest_framework.serializers import IntegerField, Serializer
from rest_framework.test import APIRequestFactory

from geonearby.geometry import WGS84
from geonearby.rest_framework import NearbyViewSet
from tests.testapp.models import Brand, Store

RECORD = Path(__file__).with_name("released_cursors.json")
SECOND_RECORD = Path(__file__).with_name("second_release_cursors.json")
NEAR = {"near": "48,2"}
_COMPUTED = Store.objects.annotate(
    day=TruncDay("opened_at"),
    third=Cast("delivery_km", DecimalField(max_digits=9, decimal_places=1)) / Decimal("3.1"),
)
# The query, and the view's attributes.
SEARCHES = {
    "no centre": ({}, {}),
    "sphere": (NEAR, {}),
    "miles": ({**NEAR, "unit": "mi", "km": 60}, {}),
    "WGS84": (NEAR, {"nearby_earth": WGS84}),
    "WGS84, farthest first": ({**NEAR, "ordering": "open,-distance"}, {"nearby_earth": WGS84}),
    "WGS84, to many": (
        NEAR,
        {"nearby_earth": WGS84, "nearby_via": "stores", "queryset": Brand.objects.all()},
    ),
    "values": (NEAR, {"queryset": Store.objects.values("id")}),
    "columns": ({"ordering": "open,-opened_at,delivery_km"}, {}),
    "computed": ({"ordering": "day,-third"}, {"queryset": _COMPUTED}),
    "repeats": ({**NEAR, "ordering": "open,open,distance,-distance,id,-open,id"}, {}),
    "repeated expressions": (
        {},
        {"queryset": _COMPUTED.order_by("third", "third", F("lat") * 2, F("lat") * 2, "day")},
    ),
}


class KeyOnly(Serializer):
    id = IntegerField()


def make_rows():
    """Two to a spot, on a ring so true that a change of formula reorders them."""
    noon = datetime.datetime(2026, 1, 1, 12, tzinfo=datetime.UTC)
    for number in range(12):
        spot = Geodesic.WGS84.Direct(48, 2, number % 6 * 55, 50_000 + number % 6 / 1000)
        Store.objects.create(
            id=number + 1,
            name=f"Store {number % 5}",
            lat=round(spot["lat2"], 10),
            lon=round(spot["lon2"], 10),
            open=number % 4 == 0,
            delivery_km=number % 3 + 0.1,
            opened_at=noon + datetime.timedelta(hours=number // 2 * 7, microseconds=1),
            brand=Brand.objects.create(id=number + 1),
        )


def page(search, cursor, size):
    """The keys of a page's rows, and its two cursors."""
    query, attributes = SEARCHES[search]
    attributes = {"queryset": Store.objects.all(), **attributes}
    attributes.update(
        serializer_class=KeyOnly,
        filter_backends=[OrderingFilter],
        ordering_fields=["id", "open", "opened_at", "delivery_km", "distance", "day", "third"],
    )
    view = type("View", (NearbyViewSet,), attributes).as_view({"get": "list"})
    data = view(APIRequestFactory().get("/", {**query, "cursor": cursor, "page_size": size})).data
    links = {
        name: data[name] and parse_qs(urlsplit(data[name]).query)["cursor"][0]
        for name in ("next", "previous")
    }
    return {"rows": [row["id"] for row in data["results"]], **links}


def record():
    make_rows()
    walks = {search: [page(search, "", 5)] for search in SEARCHES}
    for search, pages in walks.items():
        while pages[-1]["next"]:
            pages.append(page(search, pages[-1]["next"], 3))
    _write(RECORD, walks)


def record_second():
    """Its cursors hold values as the database gave them, so each database has its own."""
    make_rows()
    first = json.loads(RECORD.read_text(encoding="utf-8"))
    walks = json.loads(SECOND_RECORD.read_text(encoding="utf-8")) if SECOND_RECORD.exists() else {}
    for search in SEARCHES:
        pages = [page(search, "", 5)]
        while pages[-1]["next"]:
            pages.append(page(search, pages[-1]["next"], 4))
        walks[f"{connection.vendor}, begun: {search}"] = pages
        continued = page(search, first[search][0]["next"], 3)
        walks[f"{connection.vendor}, continued: {search}"] = [continued]
    _write(SECOND_RECORD, walks)


def _write(path, walks):
    lines = (f"{json.dumps(search)}: {json.dumps(pages)}" for search, pages in walks.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
