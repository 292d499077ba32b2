"""The locator's reply, as a visitor without JavaScript reads it."""

import html
import json
import re

from django.test import RequestFactory

from geonearby.views import LocatorView
from tests.testapp.models import Store


class Page:
    def __init__(self, query="", view=LocatorView, **options):
        if view is LocatorView and "queryset" not in options:
            options.setdefault("model", Store)
        response = view.as_view(**options)(RequestFactory().get(f"/?{query.removeprefix('?')}"))
        self.status = response.status_code
        self.source = (response.render() if hasattr(response, "render") else response).text

    def texts(self, pattern):
        found = re.findall(pattern, self.source, re.DOTALL)
        return [" ".join(html.unescape(re.sub("<.*?>", "", each)).split()) for each in found]

    names = property(lambda self: self.texts('geonearby-about">(.*?)</div>'))
    numbers = property(lambda self: self.texts('geonearby-number">(.*?)<'))
    away = property(lambda self: self.texts('geonearby-away">(.*?)</div>'))
    positions = property(lambda self: self.texts('data-position="(.*?)"'))
    radii = property(lambda self: self.texts("<option.*?>(.*?)<"))
    radius = property(lambda self: self.texts(" selected>(.*?)<"))
    error = property(lambda self: self.texts('role="alert".*?>(.*?)</p>')[0])
    summary = property(lambda self: self.texts('role="status">(.*?)</p>')[0])
    place = property(lambda self: self.texts('role="status"><strong>(.*?)</strong>')[0])
    offers = property(lambda self: self._links('geonearby-offers">(.*?)</p>'))
    suggestions = property(lambda self: json.loads(self.source)["suggestions"])
    clusters = property(lambda self: json.loads(self.source)["clusters"])

    def link(self, rel):
        return next(iter(self.texts(f'rel="{rel}" href="(.*?)[#"]')), None)

    def _links(self, pattern):
        part = "".join(re.findall(pattern, self.source, re.DOTALL))
        links = re.findall('href="(.*?)">(.*?)<', part)
        return {html.unescape(label): html.unescape(url) for url, label in links}
