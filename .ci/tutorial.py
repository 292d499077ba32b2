"""Follows docs/tutorial.md in an empty folder, block by block: `tutorial.py WHEEL`."""

import json
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

PAGE = Path(__file__).parent.parent / "docs/tutorial.md"
SERVE = "python manage.py runserver"


def follow(wheel):
    """Runs each shell block, and writes any other to the file that is named before it."""
    steps = re.findall(r"(.*?)^```(\w+)\n(.*?)^```$", PAGE.read_text("utf-8"), re.DOTALL | re.M)
    *steps, (_, _, last) = steps
    assert last.strip() == SERVE
    for words, language, text in steps:
        if language == "sh":
            subprocess.run(["sh", "-ec", text.replace("/path/to/geonearby", wheel)], check=True)
            continue
        path = Path(re.findall(r"`([\w/]+\.\w+)`:", words)[-1])
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a" if "to the end of" in words else "w", encoding="utf-8") as file:
            file.write(text)


def visit(port):
    def get(path):
        with build_opener(ProxyHandler({})).open(
            f"http://127.0.0.1:{port}{path}", timeout=60
        ) as reply:
            return reply.read().decode()

    def names(near):
        return re.findall(r'geonearby-about"><strong>(.*?)<', get(f"/?near={near}&radius=25km"))

    assert sorted(names("Lyon")) == ["Bellecour", "Part-Dieu"]
    assert names("Munich") == ["Marienplatz"]
    assert names("Marseille") == ["Old Port"]
    assert names("48.8584,2.2945") == ["Louvre"]
    assert "<small>München</small>" in get("/?near=Munich")
    clusters = json.loads(get("/?format=clusters&bbox=-180,-90,180,90&zoom=3"))["clusters"]
    assert sum(cluster["count"] for cluster in clusters) == 5
    front = get("/")
    assert "GeoNames" in front
    linked = re.findall(r'"(/static/[^"]+)"', front)
    assert {"/static/js_lib_leaflet/leaflet.js", "/static/geonearby/locator.js"} <= set(linked)
    assert all(map(get, linked))


def serve_and_visit():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([*SERVE.split(), "--noreload", str(port)]) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.2)
            visit(port)
        finally:
            server.terminate()


if __name__ == "__main__":
    follow(sys.argv[1])
    subprocess.run(["python", "manage.py", "check", "--fail-level", "WARNING"], check=True)
    serve_and_visit()
