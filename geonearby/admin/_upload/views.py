"""The steps of an upload: choose a file, preview it as often as it takes, and confirm."""

import logging
from contextlib import ExitStack
from typing import Any

from django.contrib import messages
from django.contrib.auth import get_user_model
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, router, transaction
from django.forms import Media
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.translation import gettext

from geonearby.admin._upload import history, words
from geonearby.admin._upload.access import Table, may_upload
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.kept import FileForm, KeptFile, most_bytes, unsealed
from geonearby.admin._upload.plan import Plan, TooManyRowsError
from geonearby.admin._upload.preview import preview_context
from geonearby.forms import _maps
from geonearby.loading._interface import Problem

logger = logging.getLogger("geonearby")


class _NotSavedError(Exception):
    """Undoes the load, and leads back to the preview."""

    def __init__(self, cause: str, problems: list[Problem] | None = None) -> None:
        self.cause, self.problems = cause, problems or []


def upload_view(admin: Any, request: HttpRequest) -> HttpResponse:
    if not may_upload(admin, request):
        raise PermissionDenied
    table = Table(admin, request)
    if request.method != "POST":
        return _choose(table, FileForm())
    try:
        return _posted(table)
    except TooManyRowsError as error:
        admin.message_user(request, str(error), messages.ERROR)
        return HttpResponseRedirect(request.path)


def _posted(table: Table) -> HttpResponse:
    admin, request = table.admin, table.request
    if "kept" not in request.POST:
        form = FileForm(request.POST, request.FILES)
        if not form.is_valid():
            return _choose(table, form)
        return _preview(Plan(table, form.cleaned_data["file"], Choices()))

    file = unsealed(request.POST["kept"], admin, request)
    if file is None:
        text = gettext("That preview has expired, and nothing was saved. Choose the file again.")
        admin.message_user(request, text, messages.ERROR)
        return HttpResponseRedirect(request.path)
    choices = Choices.posted(table, request.POST)
    if "confirm" not in request.POST:
        return _preview(Plan(table, file, choices))
    try:
        return _confirm(table, file, choices)
    except _NotSavedError as error:
        plan = Plan(table, file, choices)
        if error.problems:
            plan.problems, plan.is_ready = error.problems, False
        return _preview(plan, error.cause)


def _confirm(table: Table, file: KeptFile, choices: Choices) -> HttpResponse:
    databases = {
        table.database,
        history.database(),
        router.db_for_write(get_user_model()),
    }
    committed: list[bool] = []
    try:
        with ExitStack() as stack:
            # The table's own is innermost, so that no history is kept of a commit that fails.
            for alias in sorted(databases, key=lambda alias: alias == table.database):
                stack.enter_context(transaction.atomic(using=alias))
            transaction.on_commit(lambda: committed.append(True), using=table.database)
            text, level = _load_once(table, file, choices)
    except Exception as error:
        if not committed and not isinstance(error, DatabaseError):
            raise
        logger.exception("The upload of %r met an error.", file.name)
        if not committed:
            cause = gettext("Nothing was saved, as the database was busy or failed. Try again.")
            raise _NotSavedError(cause) from error
        text = gettext("The file was loaded, but something that was to follow has failed.")
        level = messages.WARNING
    admin, opts = table.admin, table.model._meta
    admin.message_user(table.request, text, level)
    view = f"{opts.app_label}_{opts.model_name}_changelist" if table.may_view else "index"
    return HttpResponseRedirect(reverse(f"admin:{view}", current_app=admin.admin_site.name))


def _load_once(table: Table, file: KeptFile, choices: Choices) -> tuple[str, int]:
    request = table.request
    history.wait_for_turn(request.user)
    if history.is_recorded(request.user, file):
        text = gettext("“%(file)s” has been loaded already, and was not loaded again.")
        return text % {"file": file.name}, messages.WARNING
    plan = Plan(table, file, choices)
    changed = gettext(
        "Nothing was saved, since your choices or the stored rows changed after the preview. "
        "Check this new preview, and confirm again."
    )
    if not plan.is_ready or plan.fingerprint != request.POST.get("previewed"):
        raise _NotSavedError(changed)
    outcome = plan.run(preview=False)
    if not plan.is_followed_by(outcome):
        if problems := outcome.problems or outcome.log.problems:
            cause = gettext(
                "Nothing was saved, since saving met problems that no preview can show."
            )
            raise _NotSavedError(cause, problems)
        raise _NotSavedError(changed)
    history.record(table.admin, request.user, file, words.done(plan))
    return words.done(plan), messages.SUCCESS


def _choose(table: Table, form: FileForm) -> HttpResponse:
    labels = [table.label(name) for name in table.fields]
    return _page(table, "choose", {"form": form, "labels": labels, "most_bytes": most_bytes()})


def _preview(plan: Plan, refusal: str = "") -> HttpResponse:
    kept = plan.file.sealed(plan.table.admin, plan.table.request)
    return _page(plan.table, "preview", {**preview_context(plan), "kept": kept, "refusal": refusal})


def _page(table: Table, step: str, context: dict[str, Any]) -> HttpResponse:
    site, request = table.admin.admin_site, table.request
    request.current_app = site.name
    shared = {
        "title": gettext("Upload a spreadsheet"),
        "opts": table.model._meta,
        "media": _maps.media("upload.js") + Media(css={"all": ["geonearby/upload.css"]}),
    }
    template = f"geonearby/upload/{step}.html"
    return TemplateResponse(request, template, site.each_context(request) | shared | context)
