"""Explains a lock that PostgreSQL refuses. It reads Django's undocumented compiler."""

from django.core.exceptions import FullResultSet
from django.db import NotSupportedError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import BooleanField, Expression
from django.db.models.sql.compiler import SQLCompiler

from geonearby.expressions._dialect import Compiled, family_of


class NotLocking(Expression):
    """A condition that writes no SQL. It explains a GROUP BY that the caller never asked for."""

    output_field = BooleanField()

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Compiled:
        query = compiler.query
        if query.select_for_update and query.group_by and family_of(connection) == "postgresql":
            raise NotSupportedError(
                "PostgreSQL can't lock the rows of a via search that also joins a to-many "
                "relation. Lock them by key: objects.select_for_update().filter(pk__in=search)."
            )
        raise FullResultSet
