"""A number that Python can hand back to the database unchanged."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import FloatField, Func
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, Dialect


class AsDouble(Func):
    """An average or a rank may be a decimal or a single in SQL, which no float equals.

    `Cast` won't do: on MySQL it leaves a decimal a decimal.
    """

    output_field = FloatField()

    def as_sql(
        self, compiler: SQLCompiler, connection: BaseDatabaseWrapper, *args: Any, **kwargs: Any
    ) -> Compiled:
        sql = Dialect(compiler, connection)
        value = sql.double(sql.compile(self.source_expressions[0]))
        return sql.finish(f"({value} + {sql.constant(0)})")
