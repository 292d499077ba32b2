"""Serves the project in this folder, and uses it as a browser without JavaScript would."""

import re
import socket
import subprocess
import time
from contextlib import contextmanager
from html.parser import HTMLParser
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


class Form(HTMLParser):
    """What a page's controls would send, with one value for each name."""

    def __init__(self, page):
        super().__init__()
        self.values, self.select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name, value = attributes.get("name"), attributes.get("value", "")
        is_sent = "checked" in attributes or attributes.get("type") not in {"checkbox", "file"}
        if tag == "select":
            self.select = name
        elif tag == "option" and ("selected" in attributes or self.select not in self.values):
            self.values[self.select] = value
        elif tag == "input" and name and is_sent:
            self.values[name] = value


class Visitor:
    def __init__(self, url):
        self.url, self.page = url, ""
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def get(self, path):
        return self.open(Request(urljoin(self.url, path)))

    def open(self, request):
        with self.opener.open(request, timeout=60) as reply:
            self.url, self.page = reply.url, reply.read().decode()
        return self.page

    def shops(self, near, path="/"):
        """The names that the locator lists within 25 km."""
        page = self.get(f"{path}?" + urlencode({"near": near, "radius": "25km"}))
        assert re.search(r'data-centre="[^"]', page), f"{near} was not found"
        found = re.findall(r'about">\s*<strong>(.*?)<.*?dir="ltr">(\d+)\S*\s(k?m)', page, re.DOTALL)
        # When the radius holds nothing, the page lists the nearest shop beyond it.
        return [name for name, length, unit in found if unit == "m" or int(length) < 25]

    def press(self, label, values=None, file=None):
        values = Form(self.page).values | (values or {})
        if label:
            button = re.search(rf'<button(?: name="(\w+)")?[^>]*>{label}</button>', self.page)
            assert button, f"No button {label} in {self.page}"
            values |= {button[1]: ""} if button[1] else {}
        parts = [f'name="{name}"\r\n\r\n{value}' for name, value in values.items()]
        if file:
            parts.append(f'name="file"; filename="stores.csv"\r\n\r\n{file}')
        body = "".join(f"--part\r\nContent-Disposition: form-data; {each}\r\n" for each in parts)
        headers = {"Content-Type": "multipart/form-data; boundary=part"}
        self.open(Request(self.url, f"{body}--part--\r\n".encode(), headers))


@contextmanager
def serving():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(["python", "manage.py", "runserver", "--noreload", str(port)]) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.2)
            yield Visitor(f"http://127.0.0.1:{port}/")
        finally:
            server.terminate()
