"""A page whose requests for a list, and for the visitor's location, can be slow or fail."""

from urllib.parse import urlsplit

# Counts the script's requests whose replies it has not yet read.
WATCH = """
window.unread = 0;
const send = window.fetch;
window.fetch = async (...request) => {
    window.unread++;
    try {
        const response = await send(...request);
        await response.clone().text();
        return response;
    } finally {
        setTimeout(() => window.unread--, 20);
    }
};
window.askedWhere = [];
navigator.geolocation.getCurrentPosition = (found, lost) => window.askedWhere.push({found, lost});
"""
ANSWERS = {
    "good": lambda route: route.continue_(),
    "down": lambda route: route.abort(),
    "502": lambda route: route.fulfill(status=502, content_type="text/html", body="Bad gateway"),
}


class Network:
    """Every request for a list waits in `held`, until the test answers it."""

    def __init__(self, page, *, holds=True):
        self.page, self.held = page, []
        page.add_init_script(WATCH)
        if holds:
            page.route(lambda url: "format=" not in urlsplit(url).query, self._hold)
        page.reload()
        self.settle()

    def _hold(self, route):
        if route.request.resource_type == "fetch":
            self.held.append(route)
        else:
            route.fallback()

    def take(self):
        """The request that the last action made."""
        for _ in range(500):
            if self.held:
                return self.held.pop(0)
            self.page.wait_for_timeout(20)
        raise AssertionError("The page asked for nothing.")

    def answer(self, how="good"):
        ANSWERS[how](self.take())
        self.settle()

    def locate(self, lat, lon):
        found = (
            "([latitude, longitude]) => askedWhere.shift().found({coords: {latitude, longitude}})"
        )
        self.page.evaluate(found, [lat, lon])

    def settle(self):
        is_quiet = """() => window.unread === 0 && !document.getAnimations().length
            && !document.querySelector("[aria-busy], .leaflet-zoom-anim, .leaflet-pan-anim")"""
        quiet = 0
        for _ in range(500):
            self.page.wait_for_timeout(25)
            if (quiet := quiet + 1 if self.page.evaluate(is_quiet) else 0) == 3:
                return
        raise AssertionError("The page stays busy.")
