"""Reads what a rendered page shows."""

import json

from django.test.html import Element, parse_html
from django.urls import reverse


def url(model, view="changelist", *args, **query):
    return reverse(f"staff:testapp_{model._meta.model_name}_{view}", args=args, query=query)


def text_of(element):
    if not isinstance(element, Element):
        return element
    return " ".join(filter(None, map(text_of, element.children)))


def descendants(element):
    for child in element.children:
        if isinstance(child, Element):
            yield child
            yield from descendants(child)


class Markup:
    def __init__(self, html):
        self.html = html
        self.elements = list(descendants(parse_html(f"<div>{html}</div>")))

    def with_class(self, name):
        return [e for e in self.elements if name in (dict(e.attributes).get("class") or "").split()]

    def texts(self, class_name):
        return [text_of(each) for each in self.with_class(class_name)]

    def attributes(self, tag):
        return [dict(each.attributes) for each in self.elements if each.name == tag]

    def script_data(self, class_name):
        """What the page's scripts are told."""
        found = self.with_class(class_name)
        return [json.loads(dict(each.attributes)["data-geonearby"]) for each in found]

    @property
    def inputs(self):
        return {each["name"]: each for each in self.attributes("input") if "name" in each}

    @property
    def pickers(self):
        return self.script_data("geonearby-picker")


class Page(Markup):
    def __init__(self, response):
        assert response.status_code == 200
        super().__init__(response.content.decode())
        self.context = response.context

    @property
    def names(self):
        return self.texts("field-name")

    @property
    def distances(self):
        cells = self.texts("field-_nearby_distance_column")
        return [cell.replace("\N{NO-BREAK SPACE}", " ") for cell in cells]

    @property
    def understood(self):
        return " ".join(self.texts("geonearby-understood"))

    @property
    def area(self):
        return " ".join(self.texts("geonearby-area"))

    @property
    def refusal(self):
        return " ".join(self.texts("geonearby-refusal"))

    @property
    def map(self):
        return next(iter(self.script_data("geonearby-results")), None)

    def link(self, text):
        (found,) = (e for e in self.elements if e.name == "a" and text_of(e).lower() == text)
        return dict(found.attributes)["href"]
