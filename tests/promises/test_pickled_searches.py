"""The second release's pickled searches open, and give the rows that they gave then."""

import pickle

import django
import pytest
from django.db.models import Subquery

from geonearby.query import NearbyQuerySet
from tests.promises import searches
from tests.testapp.models import Store

pytestmark = [
    pytest.mark.skipif(django.VERSION[:2] != (5, 2), reason="A Query opens on its own Django."),
    pytest.mark.filterwarnings("ignore:Pickled .* Django version"),
]
RECORDED = pickle.loads(searches.RECORD.read_bytes())


@pytest.fixture(autouse=True)
def rows(db):
    searches.make_rows()


def contents(rows):
    found = [row if isinstance(row, dict) else vars(row) for row in rows]
    return [{name: value for name, value in row.items() if name[0] != "_"} for row in found]


def roughly(row):
    """Databases differ in a float's last digits."""
    return {k: pytest.approx(v, rel=1e-9) if isinstance(v, float) else v for k, v in row.items()}


def opened(name, kind="queryset"):
    return pickle.loads(RECORDED["searches"][name][kind])


@pytest.mark.parametrize("name", RECORDED["searches"])
def test_whole_and_sliced(name):
    # A pickled QuerySet holds its rows, so these are the release's own answer.
    expected = [roughly(row) for row in contents(opened(name))]
    assert expected
    query = opened(name, "query")
    rebuilt = NearbyQuerySet(query.model)
    rebuilt.query = query
    for rows in opened(name), rebuilt, pickle.loads(pickle.dumps(opened(name).all())):
        assert contents(rows.all()) == expected
        assert contents(rows.all()[:2]) == expected[:2]
        assert contents(rows.all()[1:3]) == expected[1:3]
        assert rows.all().count() == len(expected)


def test_a_search_can_be_taken_further():
    assert [row.pk for row in opened("radius").filter(open=True)[:2]] == [5, 3]
    assert [row.pk for row in opened("within_polygon").nearest(48.2, 2, 2)] == [1, 5]
    assert [row.pk for row in opened("via many").exclude(pk=3)[:1]] == [1]


def test_another_packages_query_keeps_its_class():
    assert isinstance(opened("another package's Query").all().query, searches.TheirQuery)


def test_a_search_that_awaits_its_outer_row():
    near = NearbyQuerySet(Store, pickle.loads(RECORDED["unresolved"]))
    rows = Store.objects.annotate(other=Subquery(near.values("pk")[:1])).order_by("pk")
    assert [row.other for row in rows] == [5, 5, 2, None, 2, None, None]
