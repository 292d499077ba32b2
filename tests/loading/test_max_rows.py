import pytest

from geonearby.loading import LoadError
from geonearby.loading._options import Options
from geonearby.loading._read import read
from tests.loading.test_geojson import collection, feature
from tests.loading.test_workbook import HEADER, rewritten, workbook


def known_names(texts):
    return len({*texts} & {*HEADER})


def csv(count, end=""):
    return ("Shops\nName,Latitude,Longitude\n" + "A,1,2\n" * count + end).encode()


def xlsx(count, end=""):
    rows = "<row><c><v>1</v></c><c><v>2</v></c></row>" * count
    content = workbook(Stores=[["Shops"], HEADER])
    return rewritten(content, b"</sheetData>", f"{rows}</sheetData>{end}".encode())


def geojson(count, end=""):
    return collection(*[feature([1, 2])] * count, *end).encode()


def kml(count):
    marks = "".join(f"<Placemark><name>{n}</name></Placemark>" for n in range(count))
    return f"<kml>{marks}</kml>".encode()


@pytest.mark.parametrize("file", [csv, xlsx, geojson, kml])
def test_the_limit_counts_rows_of_data(file):
    assert len(read(file(70), known_names, Options(), max_rows=70).rows) == 70
    with pytest.raises(LoadError, match="more than 70 rows"):
        read(file(71), known_names, Options(), max_rows=70)


@pytest.mark.parametrize("file", [csv, xlsx, geojson])
def test_reading_stops_before_a_fault_far_past_the_limit(file):
    with pytest.raises(LoadError, match="more than 70 rows"):
        read(file(40_000, end='"<'), known_names, Options(), max_rows=70)


def test_a_long_sheet_that_is_not_loaded_does_not_count():
    content = workbook(Stores=[HEADER, ["A", 1, 2]], Lookup=[["x"]] * 3000)
    assert len(read(content, known_names, Options(), max_rows=1).rows) == 1
