"""Where things are on the screen, and what a user does to them."""

from urllib.parse import parse_qs, urlsplit

LAPTOP = {"viewport": {"width": 1366, "height": 650}}  # What a browser leaves of 768 px.
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
IN_LYON = {"geolocation": {"latitude": 45.76, "longitude": 4.84}, "permissions": ["geolocation"]}


def parameter(page, name):
    return parse_qs(urlsplit(page.url).query).get(name, [None])[0]


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def is_inside(inner, outer):
    (x, y), box = middle(inner), outer.bounding_box()
    return 0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]


def width_of(page):
    """Wider than the viewport where something overflows it."""
    return page.evaluate("document.documentElement.scrollWidth")


def paste(field, text):
    field.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    field.select_text()
    field.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    field.press("ControlOrMeta+V")


def drag(locator, right, down):
    locator.hover()
    (x, y), mouse = middle(locator), locator.page.mouse
    mouse.down()
    mouse.move(x + right, y + down, steps=3)
    mouse.up()


def zoom_of(page):
    """By the tiles that are drawn uppermost."""
    page.locator(".leaflet-tile").first.wait_for(state="attached")
    layers = """layers => layers.filter(layer => layer.firstChild)
        .sort((a, b) => b.style.zIndex - a.style.zIndex)[0].firstChild.src"""
    return int(page.locator(".leaflet-tile-container").evaluate_all(layers).split("/")[-3])
