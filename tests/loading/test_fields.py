"""Kinds of field that no depot has. Their readers need no table."""

from datetime import time, timedelta

import pytest
from django.db import models

from geonearby.loading._convert.fields import Spelling, reader_for
from geonearby.loading._match import Column
from geonearby.loading._options import Options
from geonearby.loading._read import read as read_table
from tests.loading.test_workbook import workbook

ROOMS = models.IntegerField(choices=[(0, "1"), (1, "2"), (2, "3+")])


def read(field, cell):
    table = read_table(workbook(Stores=[[cell]]), len, Options(no_header=True))
    cells = [cell for row in table.rows if (cell := row.cells.get(0)) is not None]
    return reader_for(Column(0, field, ""), cells, Spelling(None, None, set()), None)(cells[0])


@pytest.mark.parametrize(
    ("field", "cell", "value"),
    [
        (models.DurationField(), (time(1, 30), "h:mm"), timedelta(minutes=90)),
        (models.DurationField(), (1.5, "[h]:mm"), timedelta(hours=36)),
        (models.DurationField(), "1:30:00", timedelta(minutes=90)),
        (models.URLField(), "www.example.org", "https://www.example.org"),
        (models.URLField(), "http://example.org/a?", "http://example.org/a?"),
        (models.BigIntegerField(), 999_999_999_999_999, 999_999_999_999_999),
        (models.FloatField(), 1e20, 1e20),
        (ROOMS, "3+", 2),
        (models.CharField(choices=[("m", "Milli"), ("M", "Mega")]), "M", "M"),
    ],
)
def test_values(field, cell, value):
    assert read(field, cell) == value


@pytest.mark.parametrize(
    ("field", "cell", "cause"),
    [
        (models.DurationField(), "1:30", "may be hours or minutes"),
        (models.DurationField(), "soon", "is not a duration"),
        (ROOMS, 1, "ambiguous: it is the value or the label of each of '0: 1', '1: 2'"),
        (ROOMS, "2", "ambiguous"),
        (models.CharField(choices=[("a", "Other"), ("b", "Other")]), "other", "ambiguous"),
        (models.CharField(), 1234567890123456789, "shortened a long number"),
        (models.CharField(), 1234567890123456, "shortened a long number"),
        (models.BigIntegerField(), 1234567890123456789, "shortened a long number"),
        (
            models.CharField(),
            (1067, "[<=99999]00000;00000-0000"),
            "has a format that can.t be followed",
        ),
        (models.CharField(), (12, "0####"), "has a format that can.t be followed"),
    ],
)
def test_errors(field, cell, cause):
    with pytest.raises(ValueError, match=cause):
        read(field, cell)
