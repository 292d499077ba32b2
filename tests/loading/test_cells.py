from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from tests.loading.depots.models import Chain, Depot
from tests.loading.stored import stored


def column(header, *cells, lat="1.5"):
    return f"name;lat;lon;{header}\n" + "".join(f"A;{lat};2;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("field", "cells", "values"),
    [
        ("staff", ["12", "12.0", "+3e+00", "", "1 500", "1'500"], [12, 12, 3, None, 1500, 1500]),
        ("staff", ["1,500"], [1500]),
        ("staff", ["1.500", "2.000.000"], [1500, 2_000_000]),
        ("rating", ["1.234"], [1.234]),
        ("rating", ["1.234", "2,5"], [1234, 2.5]),
        ("rating", ["1,234", "2,5"], [1.234, 2.5]),
        ("rating", ["1,234", "1,234.5"], [1234, 1234.5]),
        ("rating", ["0,234", "−2.5"], [0.234, -2.5]),
        ("turnover", ["1.234,5", "100,00000", "200"], [Decimal("1234.5"), 100, 200]),
        ("open", ["TRUE", "no", "Y", "0", "FALSCH", ""], [True, False, True, False, False, True]),
        ("size", ["1", "superstore", "2.0", ""], [1, 2, 2, None]),
        ("floors", ["3", ""], [3, 1]),
        ("code", ["007", "", ""], ["007", None, None]),
        (
            "opened",
            [
                "2024-01-02",
                "2024/1/2",
                "2.1.2024",
                "2 Jan 2024",
                "January 2, 2024",
                "2024-01-02 00:00",
            ],
            [date(2024, 1, 2)] * 6,
        ),
        ("opened", ["01/02/2024", "31/01/2024"], [date(2024, 2, 1), date(2024, 1, 31)]),
        ("opened", ["1/2/2024", "1/31/2024"], [date(2024, 1, 2), date(2024, 1, 31)]),
        (
            "checked",
            ["2024-01-31T23:30Z", "2024-01-31 17:30", "1/31/2024 5:30 PM"],
            [datetime(2024, 1, 31, 23, 30, tzinfo=UTC)] * 3,
        ),
        (
            "checked",
            [
                "2024-01-31T08:00-10:00",
                "2024-01-31 08:00:00-10:00",
                "2024-01-31 13:00:00-05:00",
                "31.01.2024 19:00+01:00",
            ],
            [datetime(2024, 1, 31, 18, tzinfo=UTC)] * 4,
        ),
        ("closes", ["17:30", "5:30 pm", "9:05:00"], [time(17, 30), time(17, 30), time(9, 5)]),
        ("extras", ['{"a": [1]}', "plain"], [{"a": [1]}, "plain"]),
    ],
)
def test_values(load, field, cells, values):
    load(column(field, *cells))
    assert stored(field) == values


@pytest.mark.parametrize(
    ("field", "cells", "cause"),
    [
        ("staff", ["1.5"], "'1.5' is not a whole number"),
        ("staff", ["1_000"], "not a number"),
        ("staff", ["9" * 30], "less than or equal to"),
        ("staff", ["1.000"], "'1.000' may be 1.000 or 1000"),
        ("rating", ["1,234"], "may be 1.234 or 1234"),
        ("rating", ["1.234", "1,5", "1.5"], "may be 1.234 or 1234"),
        ("rating", ["NaN"], "not a number"),
        ("rating", ["1e999"], "not a finite number"),
        ("turnover", ["0.12345"], "no more than 3 decimal places"),
        ("open", ["maybe"], "neither yes nor no"),
        ("size", ["Huge"], "'Huge' is not one of '1', '2'"),
        ("size", ["3"], "not a valid choice"),
        ("postcode", ["x" * 21], "at most 20 characters"),
        ("postcode", ["4.41633E+11"], "shortened a long number"),
        ("opened", ["01/02/2024"], "day or the month first"),
        ("opened", ["01/02/2024", "31/01/2024", "01/31/2024"], "day or the month first"),
        ("opened", ["45293"], "not a date"),
        ("opened", ["31/01/24"], "not a date"),
        ("opened", ["2024-02-30"], "not a date"),
        ("opened", ["2024-01-02 10:00"], "has a time of day"),
        ("checked", ["2024-03-10 02:30"], "time zone"),
        ("closes", ["1730"], "not a time"),
        ("closes", ["09:00-17:00"], "not a time"),
        ("closes", ["09:00Z"], "not a time"),
        ("checked", ["31.01.2024 09:00-17:00"], "span of time"),
        ("checked", ["31.01.2024 22:00-02:00"], "span of time"),
        ("checked", ["31.01.2024 09:00:00-11:00:00"], "span of time"),
        ("checked", ["2024-01-31 09:00-11:00"], "span of time"),
        ("checked", ["2024-01-31T09:00-17:00"], "span of time"),
        ("token", ["x"], "not a valid UUID"),
        ("extras", ["{a}"], "not valid JSON"),
    ],
)
def test_errors(error_of, field, cells, cause):
    (problem,) = [line for line in error_of(column(field, *cells)).splitlines() if "line 2" in line]
    assert problem.startswith(f"line 2, column '{field}': ")
    assert cause in problem


def test_decimal_commas_in_the_coordinates_settle_the_rest(load):
    load("name;lat;lon;rating;staff\nA;1,5;2,5;1,234;1.234")
    assert stored("rating", "staff") == [(1.234, 1234)]


@pytest.mark.parametrize(
    ("field", "cell", "option", "value"),
    [
        ("rating", "1,234", "--decimal-mark=comma", 1.234),
        ("rating", "1,234", "--decimal-mark=point", 1234),
        ("opened", "01/02/2024", "--date-format=%d/%m/%Y", date(2024, 2, 1)),
        ("opened", "1/2/24", "--date-format=%m/%d/%y", date(2024, 1, 2)),
        ("checked", "1/2/2024 1:00", "--date-format=%m/%d/%Y", datetime(2024, 1, 2, 7, tzinfo=UTC)),
    ],
)
def test_options_settle_what_is_ambiguous(load, field, cell, option, value):
    load(column(field, cell), option)
    assert stored(field) == [value]


@pytest.mark.parametrize(
    ("field", "cell", "advice"),
    [
        ("rating", "1,234", "--decimal-mark point or --decimal-mark comma"),
        ("opened", "01-02-2024", "--date-format %d-%m-%Y or --date-format %m-%d-%Y"),
        ("chain", "Bread", "--column chain=chain__name"),
    ],
)
def test_the_error_names_the_option(error_of, field, cell, advice):
    assert advice in error_of(column(field, cell))


def test_each_row_gets_its_own_default(load):
    load(column("token", "", ""))
    assert len(set(stored("token"))) == 2


@pytest.fixture
def chains(db):
    Chain.objects.bulk_create(
        [
            Chain(pk=1, name="Bread", code="B"),
            Chain(pk=2, name="76"),
            Chain(pk=76, name="Books"),
            Chain(pk=4, name="Twin", code="T"),
            Chain(pk=5, name="Twin"),
            Chain(pk=6, name="Gone", trading=False),
        ]
    )


@pytest.mark.parametrize(
    ("header", "cells", "options", "keys"),
    [
        ("Chain", ["1", "", "2"], [], [1, None, 2]),
        ("Chain ID", ["76"], [], [76]),
        ("Chain", ["Bread", "76"], ["--column=Chain=chain__name"], [1, 2]),
        ("Owner", ["B"], ["--column=Owner=chain__code"], [1]),
    ],
)
def test_foreign_keys(load, chains, header, cells, options, keys):
    load(column(header, *cells), *options)
    assert stored("chain") == keys


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("chain", "Bread", "Chain: no row has 'Bread' in the field id"),
        ("chain__name", "Gone", "Chain: no row has 'Gone' in the field name"),
        ("chain__name", "Twin", "Chain: more than one row has 'Twin'"),
        ("chain_id", "9" * 30, "Chain: no row has"),
    ],
)
def test_foreign_keys_that_name_no_one_row(error_of, chains, header, cell, cause):
    assert f"line 2, column '{header}': {cause}" in error_of(column(header, cell))


def test_queries_do_not_follow_the_rows(load, chains, django_assert_max_num_queries):
    with django_assert_max_num_queries(20):
        load("name,code,chain__name,lat,lon\n" + "".join(f"A,{n},Bread,1,2\n" for n in range(300)))
    assert Depot.objects.filter(chain=1).count() == 300
