from geonearby.expressions._dialects.base import Dialect, Sql


class SQLite(Dialect):
    family = "sqlite"
    least = "MIN"
    can_order_by_outer_columns = False
    seeks_booleans = False  # Django writes "WHERE active", for which it uses no index.

    def number(self, value: float) -> Sql:
        # It may misread a literal's last digit, and it reuses a statement whose text repeats.
        return self.mark("%s", [value]) if self.binds else self.constant(value)

    def raw(self, value: Sql, *, is_float: bool, is_column: bool) -> Sql:
        # Its driver converts bare columns only.
        return self.true_double(value) if is_float else Sql(f"+{value}")
