"""An upload's own entry in the admin's log, which is also what stops it from loading twice."""

from typing import Any

from django.apps import apps
from django.contrib.admin.options import get_content_type_for_model
from django.contrib.auth import get_user_model
from django.db import router
from django.db.models import F, QuerySet
from django.utils.translation import gettext

from geonearby.admin._upload.signed_file import SignedFile

_CHANGE = 2  # As django.contrib.admin.models has it.


def database() -> str:
    return router.db_for_write(_log_entry())


def _log_entry() -> Any:
    # Not imported, so that geonearby.admin can be, in a process that leaves the admin's app out.
    return apps.get_model("admin", "LogEntry")


def wait_for_turn(user: Any) -> None:
    """Holds a second click until the first one's transaction ends, whichever worker has it.

    An update that changes nothing locks on every database, as select_for_update() does not.
    """
    users = get_user_model()
    name = users.USERNAME_FIELD
    users._base_manager.filter(pk=user.pk).update(**{name: F(name)})


def is_recorded(user: Any, file: SignedFile) -> bool:
    entries: QuerySet[Any] = _log_entry().objects.using(database())
    uploads = entries.filter(user__pk=user.pk, object_id=None)
    return uploads.filter(change_message__endswith=f"({file.reference})").exists()


def record(admin: Any, user: Any, file: SignedFile, summary: str) -> None:
    _log_entry().objects.create(
        user_id=user.pk,
        content_type=get_content_type_for_model(admin.model),
        object_repr=(gettext("Upload of “%(file)s”") % {"file": file.name})[:200],
        action_flag=_CHANGE,
        change_message=f"{summary} ({file.reference})",
    )
