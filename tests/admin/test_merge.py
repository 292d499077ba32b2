"""Of a download, only the cells that were edited are saved, whatever others do meanwhile."""

import io
import random
import shutil
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from tests.admin.samples import Pier, Sample
from tests.admin.spreadsheet import (
    cells,
    download,
    edited,
    needs_libreoffice,
    rewritten,
    saved_by_libreoffice,
)
from tests.admin.upload import csv, upload
from tests.testapp.models import Brand, OpenStore, Store

WORKBOOKS = Path(__file__).with_name("workbooks")  # As users have them, so never to be edited.
CSV_UTF8 = "csv:Text - txt - csv (StarCalc):44,34,76"


@pytest.fixture
def shops(offer):
    """Their columns are ID, name, open, delivery_km, opened_at, brand, lat and lon."""
    offer(Store)
    ours = Brand.objects.create(name="Ours")
    opened = datetime(2024, 1, 31, 9, 30, 1, 123456, UTC)
    Store.objects.create(name="Alt", lat=52.5, lon=13.4, brand=ours, opened_at=opened)
    Store.objects.create(name="Bonn", lat=50.7, lon=7.1, delivery_km=2)
    Store.objects.create(name="Celle", lat=52.6, lon=10.1)


@pytest.fixture
def book(admin_client, shops):
    return download(admin_client)


@pytest.fixture
def send(admin_client):
    return lambda data, model=Store: upload(admin_client, data, "rows.xlsx", model)


def shop(name):
    return Store.objects.filter(name=name)


def column(name, model=Store):
    return list(model.objects.values_list(name, flat=True))


@pytest.mark.parametrize(
    "formats",
    [(), *(pytest.param(each, marks=needs_libreoffice) for each in (["xlsx"], ["ods", "xlsx"]))],
)
def test_a_colleagues_edits_stay(send, book, formats):
    shop("Alt").update(name="Altona", lat=53.5, lon=9.9, brand=None)
    shop("Bonn").update(open=False)
    expected = list(Store.objects.values())
    expected[0]["delivery_km"] = 5
    page = send(saved_by_libreoffice(edited(book, D2=5), *formats))
    assert page.rows("changed") == [["2", "Altona", "Delivery km", "\N{EN DASH}", "5.0"]]
    assert not page.with_class("geonearby-alert")
    assert "geonearby receipt" not in page.text
    page.confirm()
    assert list(Store.objects.values()) == expected


def test_a_cell_that_both_changed_is_a_bad_row_and_each_advice_works(admin_client, send, book):
    shop("Bonn").update(delivery_km=3)
    book = edited(book, B2="Altona", C3=False, D3=4.5)
    page = send(book)
    assert "Row 3, column 'Delivery km': This was changed to “3” after the download" in page.text
    assert "the file has “4.5”" in page.text
    assert "confirm" not in page.press(accept_doubts="on").buttons
    page.press(skip_bad_rows="on").confirm()
    assert (column("name")[0], column("open")[1], column("delivery_km")[1]) == ("Altona", True, 3)
    send(edited(book, D3="3")).confirm()
    assert (column("open")[1], column("delivery_km")[1]) == (False, 3)
    send(edited(download(admin_client), D3=4.5)).confirm()
    assert column("delivery_km")[1] == 4.5


def test_a_change_that_both_made_is_no_conflict(send, book):
    shop("Bonn").update(open=False, delivery_km=2.5)
    assert "There is nothing to save." in send(edited(book, C3="no", D3="2.50")).text


def test_a_related_row_that_both_changed_shows_by_its_name(send, book):
    _mine, theirs = (Brand.objects.create(name=name) for name in ("Mine", "Theirs"))
    shop("Alt").update(brand=theirs)
    assert (
        "“Theirs” after the download, and the file has “Mine”" in send(edited(book, F2="Mine")).text
    )


def test_a_doubt_names_its_row_though_the_name_was_not_edited(send, book):
    page = send(edited(book, G2=13.4, H2=52.5))
    assert "Row 2: Alt. Latitude and longitude look swapped" in page.text
    assert "The whole file" not in page.text


def test_a_doubt_gives_the_number_of_a_row_with_no_name_once(send, book):
    rows = [[row[0], *row[6:]] for row in cells(edited(book, G2=13.4, H2=52.5))]
    assert "Row 2: Latitude and longitude look swapped" in send(rewritten(book, rows)).text


def test_a_position_is_one_value(send, book):
    shop("Alt").update(lon=13.41)
    assert "column 'Longitude': This was changed to “13.41”" in send(edited(book, G2=52.51)).text


@pytest.mark.parametrize(("name", "is_saved"), [("delivery_km", False), ("open", True)])
def test_what_changes_while_the_rows_are_saved_stays_too(offer, send, book, name, is_saved):
    def save_model(self, request, row, form, change):
        row.save()
        if row.name == "Alt":  # Bonn is next.
            shop("Bonn").update(**{name: 0})

    offer(Store, save_model=save_model)
    page = send(edited(book, D2=7, D3=7)).confirm()
    assert ("This was changed to “0”" in page.text) != is_saved
    assert shop("Bonn").filter(open=False, delivery_km=7).exists() == is_saved


@pytest.mark.parametrize("model", [Store, Pier])
def test_a_row_that_was_deleted_meanwhile_says_so(admin_client, offer, send, model):
    offer(model)
    for name in "ABC":
        model.objects.create(name=name, **({"code": name} if model is Pier else {}))
    book = edited(download(admin_client, model), B2="Alt")
    model.objects.filter(name="B").delete()
    page = send(book, model)
    assert "Row 3: Left out, as deleted or no longer in your list." in page.text
    assert "confirm" in page.buttons
    book = edited(book, B3="Bonn")
    page = send(book, model)
    assert "Row 3: This row was deleted after the download" in page.text
    assert "confirm" not in page.buttons
    header, alt, _bonn, _celle = cells(book)
    send(rewritten(book, [header, alt]), model).press(missing="delete").confirm()
    assert column("name", model) == ["Alt"]


def test_a_row_that_was_added_meanwhile_is_not_missing(send, book):
    Store.objects.bulk_create(Store(name=f"New {n}") for n in range(5))
    page = send(rewritten(book, cells(book)[:3]))
    assert page.counts["Not in the file"] == 1
    page.press(missing="delete").confirm()
    assert (Store.objects.count(), shop("Celle").exists()) == (7, False)


def test_newer_rows_do_not_hide_that_the_file_lacks_most_of_its_own(send, book):
    Store.objects.bulk_create(Store(name=f"New {n}") for n in range(5))
    page = send(rewritten(book, cells(book)[:2])).press(missing="delete")
    assert "lacks 2 of the 3 stored rows" in page.text


def test_deleting_a_row_that_a_colleague_has_changed_is_a_doubt(send, book):
    shop("Celle").update(delivery_km=1)
    page = send(rewritten(book, cells(book)[:3])).press(missing="delete")
    assert "would be deleted, but were changed after the download: 'Celle'." in page.text
    assert "confirm" not in page.buttons
    page.accept().confirm()
    assert column("name") == ["Alt", "Bonn"]


def test_a_key_that_a_colleague_took_meanwhile_is_a_conflict(admin_client, offer, send):
    offer(Pier)
    book = edited(download(admin_client, Pier), A2="N", B2="Mine")
    Pier.objects.create(code="N", name="Theirs")
    assert "“Theirs” after the download, and the file has “Mine”" in send(book, Pier).text


@pytest.mark.parametrize("again", [{}, {"B5": "Ems!"}, {"G5": 53.4}, {"D5": 1}])
def test_an_added_row_that_is_uploaded_again_is_a_doubt(send, book, again):
    book = edited(book, D2=1, B5="Ems", G5=53.3, H5=7.2)
    send(book).confirm()
    page = send(edited(book, D3=9, **again))
    assert "Row 5: Ems" in page.text
    assert "newer than the download" in page.text
    assert "confirm" not in page.buttons
    send(rewritten(book, cells(edited(book, D3=9))[:4])).confirm()
    assert column("delivery_km") == [1, 9, None, None]


def test_a_row_that_is_copied_with_its_id_is_not_called_unknown(send, book):
    page = send(rewritten(book, [*cells(book)[:3], cells(book)[2]]))
    assert "The key is the same as in line 3." in page.text
    assert "No row of the table has this key" not in page.text
    assert page.counts["Not in the file"] == 1


def test_a_copy_that_keeps_its_key_does_not_replace_its_original(send, book):
    header, alt, *others = cells(edited(book, D3=9))
    page = send(rewritten(book, [header, (alt[0], "Copy", *alt[2:]), alt, *others]))
    page.press(skip_bad_rows="on").confirm()
    assert (column("name"), column("delivery_km")[1]) == (["Alt", "Bonn", "Celle"], 9)


def test_a_new_row_may_have_the_name_of_one_that_was_downloaded(send, book):
    send(edited(book, B5="Alt", G5=53.3, H5=7.2)).confirm()
    assert shop("Alt").count() == 2


@pytest.mark.parametrize("numbers", [(0, 3), (3, 0), (1, 3), (7, 3, 0, 6)])
def test_columns_may_be_removed_and_moved(send, book, numbers):
    shop("Alt").update(delivery_km=8, lat=52.4)
    rows = [[row[n] for n in numbers] for row in cells(edited(book, D3=9))]
    send(rewritten(book, rows)).confirm()
    assert [*Store.objects.values_list("delivery_km", "lat")] == [
        (8, 52.4),
        (9, 50.7),
        (None, 52.6),
    ]


def test_a_column_that_is_removed_leaves_no_trace(book):
    rows = [[row[0], row[3]] for row in cells(book)]
    archive = ZipFile(io.BytesIO(rewritten(book, rows)))
    everything = b"".join(map(archive.read, archive.namelist()))
    assert b"geonearby receipt" in everything
    assert b"Bonn" not in everything
    assert b"52.5" not in everything


@pytest.mark.parametrize(("then", "now"), [("de", "en"), ("en", "fr"), ("ja", "de")])
def test_another_language_reads_it_as_its_own_does(admin_client, offer, send, then, now):
    offer(Pier, nearby_upload_defaults={"key": "name", "missing": "delete"})
    for code, day in ("A", "mon"), ("B", "tue"), ("C", "mon"):
        Pier.objects.create(code=code, name=code, day=day, lat=1, lon=2)
    admin_client.cookies["django_language"] = then
    book = download(admin_client, Pier)
    tuesday = cells(book)[2][3]
    assert (tuesday == "Tuesday") == (then == "en")
    Pier.objects.create(code="New", name="New")
    Pier.objects.filter(code="C").update(day="")
    admin_client.cookies["django_language"] = now
    send(edited(book, B2="Renamed", D2=tuesday, A5="D", B5="D", D5=tuesday), Pier).confirm()
    days = dict(Pier.objects.values_list("name", "day"))
    assert days == {"Renamed": "tue", "B": "tue", "C": "", "D": "tue", "New": ""}


def test_a_time_is_in_the_zone_of_the_download(admin_client, send, shops):
    shop("Bonn").update(opened_at=datetime(2024, 1, 31, 3, tzinfo=UTC))
    with timezone.override("Asia/Tokyo"):
        book = download(admin_client)
    assert cells(book)[2][4] == datetime(2024, 1, 31, 12)
    send(edited(book, E3=datetime(2024, 1, 31, 13))).confirm()
    assert shop("Bonn").get().opened_at == datetime(2024, 1, 31, 4, tzinfo=UTC)


def test_an_emptied_cell_clears_even_a_default_or_a_position(admin_client, offer, send):
    offer(Pier)
    Pier.objects.create(code="A", berths=4, day="mon", lat=1, lon=2)
    book = download(admin_client, Pier)
    assert "The longitude is missing" in send(edited(book, G2=None), Pier).text
    send(edited(book, D2=None, E2=None, F2=None, G2=None), Pier).confirm()
    assert Pier.objects.values_list("day", "berths", "lat", "lon").get() == ("", None, None, None)


@pytest.mark.parametrize("options", [{}, {"default": 5}])
def test_emptying_a_position_that_cannot_be_null_is_a_bad_row(
    admin_client, offer, send, monkeypatch, options
):
    for axis in "lat", "lon":
        for name, value in {"null": False, "blank": False, **options}.items():
            monkeypatch.setattr(Pier._meta.get_field(axis), name, value)
    offer(Pier)
    Pier.objects.create(code="A", lat=1, lon=2)
    page = send(edited(download(admin_client, Pier), B2="New", F2=None, G2=None), Pier)
    assert "Row 2, column 'Lat': This field is required." in page.text
    assert "confirm" not in page.buttons


def test_an_edit_of_a_text_that_was_cut_is_a_bad_row(admin_client, offer, send):
    offer(Sample, fields=["text", "whole", "lat", "lon"])
    Sample.objects.create(text=(long := "word " * 8000 + "end"))
    book = download(admin_client, Sample)
    page = send(edited(book, B2=cells(book)[1][1].replace("word", "W", 1)), Sample)
    assert "Row 2, column 'Note (text)': The stored text is longer than a cell" in page.text
    send(edited(book, C2=5), Sample).confirm()
    assert Sample.objects.values_list("text", "whole").get() == (long, 5)


def test_a_town_that_a_colleague_has_changed_finds_no_position(admin_client, offer, send, settings):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    offer(Pier)
    Pier.objects.create(code="A", name="Bonn")
    book = download(admin_client, Pier)
    Pier.objects.update(name="Hamburg")
    page = send(book, Pier).press(geocode="1")
    assert "“Hamburg” after the download, and the file has “Bonn”" in page.text
    send(edited(book, B2="Hamburg"), Pier).press(geocode="1").confirm()
    assert column("lat", Pier) == [pytest.approx(53.55, abs=0.1)]


def test_a_stored_row_named_total_is_no_row_of_totals(admin_client, offer, send):
    offer(Pier)
    Pier.objects.create(code="Total", lat=1, lon=2)
    send(edited(download(admin_client, Pier), B2="Petrol"), Pier).confirm()
    assert column("name", Pier) == ["Petrol"]


def test_a_hidden_position_is_neither_changed_nor_told(admin_client, offer, send, shops):
    offer(Store, fields=["name"])
    book = download(admin_client)
    page = send(edited(book, C2=1, D2=2))
    assert "You may not edit this field" in page.text
    assert "52.5" not in page.html
    send(edited(book, B2="Altona")).confirm()
    assert shop("Altona").get().lat == 52.5


@pytest.mark.parametrize("is_remembered", [True, False])
def test_a_new_secret_key(admin_client, admin_user, settings, send, book, is_remembered):
    settings.SECRET_KEY_FALLBACKS = [settings.SECRET_KEY] * is_remembered
    settings.SECRET_KEY = "another"
    admin_client.force_login(admin_user)
    shop("Bonn").update(open=False)
    page = send(edited(book, D2=5))
    assert page.counts["To change"] == (1 if is_remembered else 2)
    assert ("does not say what was downloaded" in page.text) != is_remembered


@needs_libreoffice
def test_a_download_that_was_saved_as_csv_loads_with_a_warning(send, book):
    page = send(saved_by_libreoffice(edited(book, D2=5), CSV_UTF8))
    assert "does not say what was downloaded" in page.text
    assert page.counts["To change"] == 1
    page.confirm()
    assert column("delivery_km") == [5, 2, None]


def test_a_download_of_another_list_loads_with_a_warning(offer, send, book):
    offer(OpenStore)
    shop("Bonn").update(open=False)
    assert "may undo what others have changed" in send(book, OpenStore).text


def test_deleting_by_a_download_that_has_no_receipt_gets_the_warning(send, shops):
    page = send(csv("Store: ID (do not change)", *map(str, column("pk")[:2])))
    assert "may undo what others have changed" not in page.text
    assert "may undo what others have changed" in page.press(missing="delete").text


@pytest.mark.parametrize("name", ["format-1-en", "format-1-de", "format-2-de"])
def test_the_workbooks_of_every_release_load(offer, send, name):
    offer(Store, nearby_upload_defaults={"key": "name", "missing": {"open": False}})
    ours, opened = Brand.objects.create(name="Ours"), datetime(2024, 1, 31, 9, 30, 1, 123456, UTC)
    Store.objects.create(pk=1, name="Alt", lat=52.5, lon=13.4, brand=ours, opened_at=opened)
    Store.objects.create(pk=2, name="007", lat=50.7, lon=7.1, open=False, delivery_km=0.1 + 0.2)
    Store.objects.create(pk=3, name="Newer")
    book, has_receipt = (WORKBOOKS / f"{name}.xlsx").read_bytes(), "format-1" not in name
    assert "There is nothing to save." in send(book).text
    if has_receipt:
        shop("007").update(open=True)
    expected = list(Store.objects.values())
    expected[1]["name"] = "Altona"
    page = send(edited(book, B3="Altona"))
    assert ("does not say what was downloaded" in page.text) != has_receipt
    page.confirm()
    assert list(Store.objects.values()) == expected


def test_the_command_sends_a_download_back_to_the_admin(book, tmp_path):
    (path := tmp_path / "rows.xlsx").write_bytes(edited(book, D2=5))
    command = "load_locations", "testapp.Store", path, "--key=name", "--verbosity=0"
    with pytest.raises(CommandError, match=r"(?s)Upload it there.*pass --accept-doubts"):
        call_command(*command)
    call_command(*command, "--accept-doubts")
    assert column("delivery_km") == [5, 2, None]


NAMES = "name", "open", "delivery_km", "opened_at", "brand__name", "position"


class Table(dict):
    """A plain model of the table: each row's values, by its key."""

    @classmethod
    def stored(cls):
        rows = Store.objects.values_list("pk", *NAMES[:-1], "lat", "lon")
        return cls(
            {pk: dict(zip(NAMES, (*rest, (lat, lon)), strict=True)) for pk, *rest, lat, lon in rows}
        )

    def edited_by(self, person, chance):
        """New rows get negative keys."""
        rows = Table({pk: dict(row) for pk, row in self.items() if chance.random() > 0.12})
        for row in rows.values():
            for name in NAMES:
                if chance.random() < 0.15:
                    row[name] = some_value(name, chance)
        for number in range(chance.randrange(3)):
            own = {
                "name": f"{person} {number}",
                "position": (52.2 + number / 100, 13 + len(person) / 100),
            }
            rows[-1 - number] = {name: some_value(name, chance) for name in NAMES} | own
        return rows


def some_value(name, chance):
    return chance.choice(
        {
            "name": ["Nord", "007", "Süd"],
            "open": [True, False],
            "delivery_km": [None, 0.0, 2.5, 1234.5],
            "opened_at": [None, *(datetime(2024, month, 2, 9, 30, tzinfo=UTC) for month in (1, 7))],
            "brand__name": [None, "Ours", "Theirs"],
            "position": [(None, None), (52.1, 13.1), (52.0, 13.2), (52.15, 13.05)],
        }[name]
    )


def save(pk, row):
    lat, lon = row["position"]
    brand = Brand.objects.filter(name=row["brand__name"]).first()
    plain = {name: row[name] for name in NAMES[:4]}
    Store(pk=pk if pk > 0 else None, **plain, brand=brand, lat=lat, lon=lon).save()


def as_cells(pk, row):
    name, is_open, km, opened, brand, position = row.values()
    opened = opened and timezone.make_naive(opened)
    return [pk if pk > 0 else None, name, is_open, km, opened, brand, *position]


@pytest.mark.parametrize("seed", range(40))
def test_two_peoples_edits_against_a_plain_model(admin_client, offer, send, seed):
    chance = random.Random(seed)
    offer(Store)
    Brand.objects.bulk_create([Brand(name="Ours"), Brand(name="Theirs")])
    for _ in range(8):
        save(0, {name: some_value(name, chance) for name in NAMES})
    base, book = Table.stored(), download(admin_client)

    theirs = base.edited_by("Colleague", chance)
    Store.objects.exclude(pk__in=theirs).delete()
    for pk, row in theirs.items():
        save(pk, row)
    expected, mine, bad = Table.stored(), base.edited_by("Me", chance), 0
    for pk in base.keys() & mine.keys():
        edits = {name: value for name, value in mine[pk].items() if value != base[pk][name]}
        if pk in theirs and all(theirs[pk][n] in (base[pk][n], new) for n, new in edits.items()):
            expected[pk] |= edits
        else:
            bad += bool(edits)
    for pk in base.keys() - mine.keys():
        expected.pop(pk, None)

    rows = [as_cells(*each) for each in mine.items()]
    chance.shuffle(rows)
    book = rewritten(book, [cells(book)[0], *rows])
    if seed < 2 and shutil.which("soffice"):
        book = saved_by_libreoffice(book, "xlsx")
    page = send(book).press(missing="delete", force="on", accept_doubts="on")
    assert page.counts.get("With problems", 0) == bad
    assert not (bad and "confirm" in page.buttons)
    if "confirm" in (page := page.press(skip_bad_rows="on", accept_doubts="on")).buttons:
        page.press("confirm", force="on", accept_doubts="on")
    now = Table.stored()
    added = sorted((now.pop(pk) for pk in now.keys() - expected.keys()), key=lambda r: r["name"])
    assert added == [row for pk, row in mine.items() if pk < 0]
    assert now == expected
