"""Where things are on the screen, and what a user does to them."""

import math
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


def view_of(page):
    """The map's zoom, and its edges in the pixels of that zoom, by where a tile is drawn."""
    page.locator(".leaflet-tile").first.wait_for(state="attached")
    return page.locator(".leaflet-container").evaluate("""map => {
        const layers = [...map.querySelectorAll(".leaflet-tile-container:has(img)")];
        const tile = layers.sort((a, b) => b.style.zIndex - a.style.zIndex)[0].lastChild;
        const [zoom, x, y] = tile.src.split("/").slice(-3).map(part => parseInt(part));
        const [own, outer] = [tile, map].map(each => each.getBoundingClientRect());
        const [left, top] = [x * 256 + outer.x - own.x, y * 256 + outer.y - own.y];
        return { zoom, left, top, right: left + outer.width, bottom: top + outer.height };
    }""")


def zoom_of(page):
    return view_of(page)["zoom"]


def pixel_of(store, zoom):
    """In the Web Mercator projection."""
    down = 0.5 - math.asinh(math.tan(math.radians(store.lat))) / (2 * math.pi)
    return 256 * 2**zoom * (store.lon / 360 + 0.5), 256 * 2**zoom * down


def in_view(stores, view, margin=0):
    def is_in(x, y):
        return (
            view["left"] - margin <= x <= view["right"] + margin
            and view["top"] - margin <= y <= view["bottom"] + margin
        )

    return [store for store in stores if is_in(*pixel_of(store, view["zoom"]))]
