"""Writes SQL as plain strings, in the way that most of the databases share."""

from collections.abc import Sequence
from typing import Any, ClassVar, NewType

from django.db.models import Field
from django.db.models.expressions import BaseExpression, Col
from django.db.models.sql.compiler import SQLCompiler

# Text that is fit to run: made of quoted names, numbers and marks, never of a person's input.
Sql = NewType("Sql", str)
Compiled = tuple[str, tuple[Any, ...]]

_MARK = "\0"  # No database takes it in SQL, so it can't be part of a name.


class Dialect:
    """Formulae repeat their terms, so a term with parameters is a mark until `finish()`."""

    family: ClassVar[str] = ""
    least: ClassVar[str] = "LEAST"
    join_in_order: ClassVar[str] = "JOIN"  # One that reads its left side first.
    can_order_by_outer_columns = True
    can_lock_groups = True
    can_seek_for_each_row = True
    having_sees_columns = True
    indexes_hold_the_key = True
    locks_all_that_it_scans = False
    seeks_booleans = True
    needs_a_bare_latitude = False

    def __init__(self, compiler: SQLCompiler, binds: bool) -> None:
        self.compiler, self.connection, self.binds = compiler, compiler.connection, binds
        self._marked: list[Compiled] = []

    @property
    def name(self) -> str:
        """Of the database itself, and not of its family."""
        return self.connection.vendor

    @property
    def may_round_floats(self) -> bool:
        return False

    def compile(self, expression: BaseExpression) -> Sql:
        sql, params = self.compiler.compile(expression)
        return self.mark(sql, tuple(params)) if params else Sql(sql)

    def mark(self, sql: str, params: Sequence[object]) -> Sql:
        self._marked.append((sql, tuple(params)))
        return Sql(f"{_MARK}{len(self._marked) - 1}{_MARK}")

    def finish(self, sql: str) -> Compiled:
        pieces = sql.split(_MARK)
        terms = [self._marked[int(index)] for index in pieces[1::2]]
        pieces[1::2] = [text for text, _ in terms]
        return "".join(pieces), tuple(param for _, params in terms for param in params)

    def fetch(self, sql: str) -> list[Any]:
        with self.connection.cursor() as cursor:
            cursor.execute(*self.finish(sql))
            return list(cursor.fetchall())

    @staticmethod
    def constant(value: float) -> Sql:
        """A double. Beside a bare 0.1, MySQL and PostgreSQL would compute in decimals."""
        digits = repr(float(value) + 0.0)
        return Sql(digits if "e" in digits else f"{digits}e0")

    def number(self, value: float) -> Sql:
        """A double that differs from search to search. The servers' drivers are slow to bind."""
        return self.constant(value)

    def integers(self, values: range) -> Sql:
        return Sql(", ".join(map(str, values)))

    def table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[Sql]]) -> Sql:
        """For FROM: a table of numbers."""
        values = ", ".join(f"({', '.join(map(self.double, row))})" for row in rows)
        names = ", ".join(f"column{index} AS {each}" for index, each in enumerate(columns, 1))
        return Sql(f"(SELECT {names} FROM (VALUES {values}) {name}) {name}")

    def long_table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[float]]) -> Sql:
        """The same for many thousands of rows."""
        return self.table(name, columns, [[*map(self.constant, row)] for row in rows])

    def made_once(self, table: Sql, name: str) -> Sql:
        """A `long_table`, for a subquery that is run for each row."""
        return table

    def starts_a_range(self, column: Sql, value: Sql) -> Sql:
        """Equality with an outer row's value, such that the index's next column is sought too."""
        return Sql(f"{column} = {value}")

    def seeking(self, select: str) -> Sql:
        """For FROM: a subquery with such a range, whose rows are then grouped or ranked."""
        return Sql(f"({select})")

    def counted_from(self, first: Sql, count: int) -> Sql:
        """For `IN (...)`: `count` whole numbers from `first`, which depends on an outer row."""
        return Sql(", ".join(f"{self.integer(first)} + {step}" for step in range(count)))

    def integer(self, value: Sql) -> Sql:
        """A whole number, fit to be looked up in the index of an integer column."""
        return value

    def double(self, value: Sql) -> Sql:
        """Fit for arithmetic with a `constant`."""
        return Sql(f"({value})")

    def true_double(self, value: Sql) -> Sql:
        """A double in itself, also where `value` is an integer, a decimal, a single or text."""
        return Sql(f"({self.double(value)} + {self.constant(0)})")

    def between(self, column: Col, low: str, high: str) -> Sql:
        return Sql(f"{self.compile(column)} BETWEEN {low} AND {high}")

    def at_most_one(self, value: Sql) -> Sql:
        return Sql(f"{self.least}({value}, {self.constant(1)})")

    def all_and_any(self, shared: Sql, choices: list[Sql]) -> Sql:
        """`shared` and one of `choices`, in the shape that gets an index scan for each."""
        return Sql(f"({' OR '.join(f'({choice} AND {shared})' for choice in choices)})")

    def rounding_slack(self, outwards: int) -> str:
        """A factor for a radius that may be a returned distance, if the server rounds those."""
        return ""

    def is_local(self, table: str) -> Sql:
        """Whether the rows are on this server, where a seek is no round trip to a shard."""
        return Sql("TRUE")

    def lines_passed(self, value: Sql, lines: Sequence[float]) -> Sql:
        """How many of the ascending `lines` are at most `value`."""

        def bisected(low: int, high: int) -> str:
            if low == high:
                return str(low)
            middle = (low + high) // 2
            return (
                f"CASE WHEN {value} < {self.constant(lines[middle])}"
                f" THEN {bisected(low, middle)} ELSE {bisected(middle + 1, high)} END"
            )

        return Sql(bisected(0, len(lines)))

    def any_value(self, column: Sql, field: "Field[Any, Any]") -> Sql:
        return Sql(f"MIN({column})")

    def sortable(self, value: Sql, field: object) -> Sql:
        """In a form that sorts as it compares."""
        return Sql(f"({value})")

    def raw(self, value: Sql, *, is_float: bool, is_column: bool) -> Sql:
        """In a form that reaches Python whole. `from_raw` reads it."""
        return self.true_double(value) if is_float else value

    def from_raw(self, value: object) -> object:
        return value

    def raw_parameter(self, value: Sql, field: object) -> Sql:
        """What `from_raw` gave, fit to be compared with its field."""
        return value
