"""The steps of an upload: choose a file, preview it as often as it takes, and confirm."""

import logging
from contextlib import ExitStack
from dataclasses import replace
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
from geonearby.admin._upload.choices import Choices
from geonearby.admin._upload.defaults import first_choices
from geonearby.admin._upload.destination import AdminDestination, may_upload
from geonearby.admin._upload.plan import Plan, make_plan
from geonearby.admin._upload.preview import preview_context
from geonearby.admin._upload.signed_file import FileForm, SignedFile, max_bytes, unsigned
from geonearby.forms import _maps
from geonearby.loading._interface import LoadError, Problem, apply, bad_rows, in_order

logger = logging.getLogger("geonearby")


class _NotSavedError(Exception):
    """Undoes the load, and leads back to the preview."""

    def __init__(self, cause: str, problems: list[Problem] | None = None) -> None:
        self.cause, self.problems = cause, problems or []


def upload_view(admin: Any, request: HttpRequest) -> HttpResponse:
    if not may_upload(admin, request):
        raise PermissionDenied
    destination = AdminDestination(admin, request)
    if request.method != "POST":
        return _choose(destination, FileForm())
    if "signed_file" not in request.POST:
        form = FileForm(request.POST, request.FILES)
        if not form.is_valid():
            return _choose(destination, form)
        new = form.cleaned_data["file"]
        return _preview(make_plan(destination, new, first_choices(destination, new.data)))

    file = unsigned(request.POST["signed_file"], admin, request)
    if file is None:
        text = gettext("That preview has expired, and nothing was saved. Choose the file again.")
        admin.message_user(request, text, messages.ERROR)
        return HttpResponseRedirect(request.path)
    choices = Choices.posted(destination, request.POST)
    if "confirm" not in request.POST:
        return _preview(make_plan(destination, file, choices))
    try:
        return _confirm(destination, file, choices)
    except _NotSavedError as error:
        plan = make_plan(destination, file, choices)
        if error.problems:
            plan = replace(plan, problems=error.problems, is_ready=False)
        return _preview(plan, error.cause)


def _confirm(destination: AdminDestination, file: SignedFile, choices: Choices) -> HttpResponse:
    databases = {
        destination.database,
        history.database(),
        router.db_for_write(get_user_model()),
    }
    committed: list[bool] = []
    try:
        with ExitStack() as stack:
            # The table's own is innermost, so that no history is kept of a commit that fails.
            for alias in sorted(databases, key=lambda alias: alias == destination.database):
                stack.enter_context(transaction.atomic(using=alias))
            transaction.on_commit(lambda: committed.append(True), using=destination.database)
            text, level = _load_once(destination, file, choices)
    except Exception as error:
        if not committed and not isinstance(error, DatabaseError):
            raise
        logger.exception("The upload of %r met an error.", file.name)
        if not committed:
            cause = gettext("Nothing was saved, as the database was busy or failed. Try again.")
            raise _NotSavedError(cause) from error
        text = gettext("The file was loaded, but something that was to follow has failed.")
        level = messages.WARNING
    admin, opts = destination.admin, destination.model._meta
    admin.message_user(destination.request, text, level)
    view = f"{opts.app_label}_{opts.model_name}_changelist" if destination.may_view else "index"
    return HttpResponseRedirect(reverse(f"admin:{view}", current_app=admin.admin_site.name))


def _load_once(
    destination: AdminDestination, file: SignedFile, choices: Choices
) -> tuple[str, int]:
    request = destination.request
    history.wait_for_turn(request.user)
    if history.is_recorded(request.user, file):
        text = gettext("“%(file)s” has been loaded already, and was not loaded again.")
        return text % {"file": file.name}, messages.WARNING
    plan = make_plan(destination, file, choices)
    changed = gettext(
        "Nothing was saved, since your choices or the stored rows changed after the preview. "
        "Check this new preview, and confirm again."
    )
    if not plan.is_ready or plan.fingerprint != request.POST.get("previewed"):
        raise _NotSavedError(changed)
    assert plan.comparison
    assert plan.columns
    try:
        report = apply(plan.comparison, plan.columns, plan.saver, plan.options).report
    except LoadError as error:
        cause = gettext("Nothing was saved, since saving met problems that no preview can show.")
        raise _NotSavedError(cause, in_order([*plan.problems, *error.problems])) from error
    if report.skipped != len(bad_rows(report.problems)):  # A row has gone meanwhile.
        raise _NotSavedError(changed)
    history.record(destination.admin, request.user, file, done := words.done(plan, report))
    if refused := words.refused_on_saving(plan, report):
        return f"{done} {refused}", messages.WARNING
    return done, messages.SUCCESS


def _choose(destination: AdminDestination, form: FileForm) -> HttpResponse:
    labels = [
        destination.label(name)
        for name, field in destination.fields.items()
        if not field.auto_created
    ]
    return _page(destination, "choose", {"form": form, "labels": labels, "max_bytes": max_bytes()})


def _preview(plan: Plan, error: str = "") -> HttpResponse:
    signed = plan.file.signed(plan.destination.admin, plan.destination.request)
    context = {**preview_context(plan), "signed_file": signed, "error": error}
    return _page(plan.destination, "preview", context)


def _page(destination: AdminDestination, step: str, context: dict[str, Any]) -> HttpResponse:
    site, request = destination.admin.admin_site, destination.request
    request.current_app = site.name
    shared = {
        "title": gettext("Upload a spreadsheet"),
        "opts": destination.model._meta,
        "media": _maps.media("upload.js") + Media(css={"all": ["geonearby/upload.css"]}),
    }
    template = f"geonearby/upload/{step}.html"
    return TemplateResponse(request, template, site.each_context(request) | shared | context)
