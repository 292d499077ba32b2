"""Expressions as a project writes them. Nothing tells Django which of them read other rows."""

from django.db.models import Aggregate, Func, IntegerField, Lookup, TextField


class Doubled(Func):
    template = "(2 * %(expressions)s)"


class Highest(Func):
    """A window."""

    template = "MAX(%(expressions)s) OVER ()"


class HighestInCode(Func):
    """A window that no attribute shows."""

    def as_sql(self, compiler, connection):
        sql, params = compiler.compile(self.source_expressions[0])
        return f"MAX({sql}) OVER ()", params


class JSONList(Func):
    """An aggregate that groups nothing."""

    function = "JSON_ARRAYAGG"
    output_field = TextField()

    def as_sqlite(self, compiler, connection):
        return self.as_sql(compiler, connection, function="JSON_GROUP_ARRAY")


class Tally(Aggregate):
    function = "COUNT"
    output_field = IntegerField()


class Differs(Lookup):
    def as_sql(self, compiler, connection):
        left, left_params = self.process_lhs(compiler, connection)
        right, right_params = self.process_rhs(compiler, connection)
        return f"{left} <> {right}", (*left_params, *right_params)


class IsHighest(Lookup):
    """A window. The right-hand side is not used."""

    prepare_rhs = False

    def as_sql(self, compiler, connection):
        sql, params = self.process_lhs(compiler, connection)
        return f"{sql} = MAX({sql}) OVER ()", (*params, *params)
