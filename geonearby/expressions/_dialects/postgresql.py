import json
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Final

from django.db.models import Field, IntegerField
from django.db.models.expressions import Col

from geonearby.expressions._dialects.base import Dialect, Sql

# struct's codes for real and double precision, by their type's number.
_FLOAT_CODES: Final = {700: ">f", 701: ">d"}


class PostgreSQL(Dialect):
    family = "postgresql"
    # LEAST skips NULL, and postgres_fdw won't send it to a shard. The function behind the MIN
    # aggregate has neither fault.
    least = "float8smaller"
    can_lock_groups = False
    indexes_hold_the_key = False
    needs_a_bare_latitude = True  # To test "0 + lat", it fetches every row of a band's strip.

    @property
    def may_round_floats(self) -> bool:
        """It does where extra_float_digits is under 1. Not all its kin have the remedy."""
        return self.name == "postgresql"

    @staticmethod
    @lru_cache  # Each search writes the same dozen, several times.
    def constant(value: float) -> Sql:
        return Sql(f"'{float(value) + 0.0!r}'")  # Quoted, it takes the type of the other operand.

    def long_table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[float]]) -> Sql:
        # A subquery hides an array's length, for which the planner would choose a scan, and JIT.
        texts = (f"{{{json.dumps(values)[1:-1]}}}" for values in zip(*rows, strict=True))
        arrays = ", ".join(self.mark("(SELECT %s::float8[])", [text]) for text in texts)
        return Sql(f"unnest({arrays}) {name}({', '.join(columns)})")

    def integer(self, value: Sql) -> Sql:
        return Sql(f"({value})::integer")

    def double(self, value: Sql) -> Sql:
        return Sql(f"({value})::float8")

    def between(self, column: Col, low: str, high: str) -> Sql:
        # Beside a double, it would cast a decimal column, and lose its index.
        if column.field.get_internal_type() != "FloatField":
            low, high = f"({low})::numeric", f"({high})::numeric"
        return super().between(column, low, high)

    def rounding_slack(self, outwards: int) -> str:
        digits = "current_setting('extra_float_digits')::integer"
        lost = f"{outwards} * 10::float8 ^ (-14 - {digits})"
        return f" * (SELECT CASE WHEN {digits} > 0 THEN 1 ELSE 1 + {lost} END)"

    def is_local(self, table: str) -> Sql:
        name = self.mark("%s", [table])
        return Sql(f"(SELECT relkind = 'r' FROM pg_class WHERE oid = {name}::regclass)")

    def lines_passed(self, value: Sql, lines: Sequence[float]) -> Sql:
        return Sql(f"width_bucket({value}, '{{{','.join(map(repr, lines))}}}'::float8[])")

    def any_value(self, column: Sql, field: "Field[Any, Any]") -> Sql:
        if isinstance(field, IntegerField):
            return super().any_value(column, field)
        # A UUID has no MIN.
        return Sql(f'MIN({column}::text COLLATE "C")::{field.cast_db_type(self.connection)}')

    def raw(self, value: Sql, *, is_float: bool, is_column: bool) -> Sql:
        if is_float:
            double = self.true_double(value)
            return Sql(f"float8send({double})") if self.may_round_floats else double
        if is_column or not self.may_round_floats:
            return Sql(f"{value}::text")  # It reads any type from its text.
        # It may be a float all the same. A row's binary form tells the type, and has the bits.
        return Sql(f"ARRAY[{value}::text, encode(record_send(ROW({value})), 'hex')]")

    def from_raw(self, value: object) -> object:
        if not self.may_round_floats:
            return value
        if isinstance(value, list):
            text, row = value[0], bytes.fromhex(value[1])
            code = _FLOAT_CODES.get(int.from_bytes(row[4:8]))
            return struct.unpack(code, row[12:])[0] if code and text else text
        return struct.unpack(">d", value)[0] if isinstance(value, bytes | memoryview) else value
