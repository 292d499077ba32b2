"""What only the locator's own template needs."""

from html.parser import HTMLParser

from django import template
from django.http import QueryDict
from django.utils.html import format_html_join

register = template.Library()


class _Controls(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.names: set[str | None] = set()
        self.feed(markup)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.names.add(dict(attrs).get("name"))


@register.filter
def keeping_parameters(controls: str, query: QueryDict) -> str:
    """A form's controls, and hidden ones for the page's other parameters, as scripts keep them.

    Only the markup can tell which inputs a project has put in the `filters` block.
    """
    others = query.keys() - {"near", "radius", "page"}
    if others:  # A FilterSet's menus can be long, so they are parsed only when it matters.
        others -= _Controls(controls).names
    pairs = [(name, value) for name, values in query.lists() if name in others for value in values]
    hidden = format_html_join("", '<input type="hidden" name="{}" value="{}">', pairs)
    return f"{controls}<noscript>{hidden}</noscript>" if hidden else controls
