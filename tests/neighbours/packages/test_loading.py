import io

import pytest

from geonearby.loading import LoadError, load_locations
from tests.neighbours.packages.models import Kiosk, Museum, Shop, Sight

pytestmark = pytest.mark.django_db


def file_of(*rows, lat=1.25):
    return io.BytesIO(("id,lat,lon\n" + "".join(f"{row.pk},{lat},2\n" for row in rows)).encode())


def test_a_soft_deleted_row_is_left_alone():
    shop = Shop.objects.create(lat=1, lon=2)
    shop.delete()
    with pytest.raises(LoadError):
        load_locations(Shop, file_of(shop), key="id", accept_doubts=True)
    assert not Shop.objects.exists()
    assert Shop.all_objects.get().lat == 1


def test_missing_rows_are_deleted_softly_and_once():
    kept, closed = (Shop.objects.create(lat=1, lon=2) for _ in range(2))
    counts = [load_locations(Shop, file_of(kept), key="id", missing="delete").missing for _ in "12"]
    assert counts == [1, 0]
    assert (Shop.objects.get(), Shop.deleted_objects.get()) == (kept, closed)


def test_history_records_updates_and_deletions():
    kept, _closed = (Kiosk.objects.create(lat=1, lon=2) for _ in range(2))
    load_locations(Kiosk, file_of(kept), key="id", missing="delete")
    kinds = Kiosk.history.order_by("history_id").values_list("history_type", flat=True)
    assert list(kinds) == ["+", "+", "~", "-"]


def test_polymorphic_rows_are_updated_and_deleted_as_what_they_are():
    kinds = Museum, Sight, Museum, Sight
    museum, sight, *_closed = (kind.objects.create(lat=1, lon=2) for kind in kinds)
    load_locations(Sight, file_of(museum, sight), key="id", missing="delete")
    rows = Sight.objects.order_by("pk")
    assert [(type(row), row.lat) for row in rows] == [(Museum, 1.25), (Sight, 1.25)]
    assert Museum.objects.count() == 1
