"""An upload as a browser without scripts would make it: each step posts the page's own form."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.admin.pages import Markup, descendants, text_of, url
from tests.testapp.models import Store


def csv(*lines):
    return "\n".join(lines).encode()


def upload(client, data, name="shops.csv", model=Store):
    address = url(model, "nearby_upload")
    response = client.post(address, {"file": SimpleUploadedFile(name, data)}, follow=True)
    return Step(client, response, address)


class Step(Markup):
    def __init__(self, client, response, address):
        assert response.status_code == 200
        super().__init__(response.content.decode())
        self.client, self.address = client, address
        self.text = " ".join(self.texts("geonearby-upload"))
        self.said = self.texts("messagelist")
        self.counts = {
            text.partition(" ")[2]: int(text.partition(" ")[0])
            for each in self.with_class("geonearby-counts")
            for text in map(text_of, each.children)
        }
        self.buttons = [each.get("name") for each in self.attributes("button")]

    def options(self, name):
        (select,) = [e for e in self.elements if dict(e.attributes).get("name") == name]
        return [dict(each.attributes) for each in select.children]

    def rows(self, section):
        (found,) = [e for e in self.elements if ("id", f"geonearby-{section}") in e.attributes]
        rows = [each for each in descendants(found) if each.name == "tr"]
        return [[text_of(cell) for cell in row.children] for row in rows[1:]]

    @property
    def form(self):
        data = {}
        for each in self.attributes("input"):
            if each["type"] == "hidden" or "checked" in each:
                data.setdefault(each["name"], []).append(each.get("value", "on"))
        for name in (each["name"] for each in self.attributes("select")):
            options = self.options(name)
            chosen = next((each for each in options if "selected" in each), options[0])
            data[name] = [chosen["value"] or ""]
        return data

    def press(self, button="update", **changes):
        data = self.form | {name.replace("column_", "column-"): v for name, v in changes.items()}
        response = self.client.post(self.address, data | {button: ""}, follow=True)
        return Step(self.client, response, self.address)

    def confirm(self):
        assert "confirm" in self.buttons, self.text
        return self.press("confirm")

    def accept(self):
        assert 'id="geonearby-doubts"' in self.html, self.text
        return self.press(accept_doubts="on")
