// The changelist's map: the page's rows, and the search's circle or area.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const root = document.querySelector(".geonearby-results");
  if (!root) return;
  const maps = window._geonearbyMaps;
  const { map: options, rows, circle, around, words, area, areaName } = JSON.parse(root.dataset.geonearby);
  const CHOICE = "geonearby.map";

  // A place and an area each take the other's place. Filters and the order stay.
  function search(text, box) {
    const parameters = new URLSearchParams(location.search);
    for (const name of ["p", "q", areaName]) parameters.delete(name);
    if (text) parameters.set("q", text);
    if (box) parameters.set(areaName, box);
    location.search = parameters;
  }

  // Leaflet's own circle is an ellipse on the screen, which is wrong for a large or polar one.
  // This takes the circle's width at each latitude from the haversine formula.
  function outline({ centre: [lat, lon], degrees: radius }) {
    const RADIANS = Math.PI / 180;
    const haversine = (degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
    const [south, north] = [Math.max(lat - radius, -90), Math.min(lat + radius, 90)];
    const [east, west] = [[], []];
    for (let step = 0; step <= 180; step += 4) {
      const at = south + (north - south) * haversine(step);
      const share =
        (haversine(radius) - haversine(at - lat)) /
        (Math.cos(lat * RADIANS) * Math.cos(at * RADIANS));
      const halfWidth = (2 * Math.asin(Math.sqrt(Math.max(0, Math.min(1, share))))) / RADIANS;
      east.push([at, lon + halfWidth]);
      west.unshift([at, lon - halfWidth]);
    }
    return [...east, ...west];
  }

  // Built of nodes, as Leaflet would take a string for HTML.
  function popup(row) {
    const name = document.createElement(row.url ? "a" : "strong");
    name.textContent = row.name;
    if (row.url) name.href = row.url;
    const content = document.createElement("div");
    content.append(name);
    if (row.distance) content.append(document.createElement("br"), row.distance);
    return content;
  }

  function drawCircle(map, edge) {
    const style = { className: "geonearby-circle", interactive: false, smoothFactor: 0 };
    // A polygon's corners snap to pixels, so Leaflet's circle is the smoother one where it is true.
    const isSmall = circle.degrees < 1 && Math.abs(circle.centre[0]) < 70;
    if (isSmall) L.circle(circle.centre, { ...style, radius: circle.degrees * 111195 }).addTo(map);
    else L.polygon(edge, style).addTo(map);
    const icon = maps.icon("geonearby-centre", [18, 18]);
    L.marker(circle.centre, { icon, interactive: false, keyboard: false, zIndexOffset: 1000 }).addTo(map);
  }

  function areaBounds() {
    const [[south, west], [north, east]] = area;
    const width = east - west + (east < west ? 360 : 0);
    const [, middle] = maps.beside([0, west + width / 2], circle?.centre[1] ?? 0);
    return L.latLngBounds([south, middle - width / 2], [north, middle + width / 2]);
  }

  function draw() {
    const searchAt = (point) => search(around[0] + point.join(", ") + around[1]);
    const map = maps.createMap(root.querySelector(".geonearby-map"), options, searchAt);
    const box = area && areaBounds();
    const middle = circle?.centre[1] ?? box?.getCenter().lng ?? maps.middleOf(rows.map((row) => row.point[1]));
    const points = rows.map((row) => maps.beside(row.point, middle));
    const edge = circle ? outline(circle) : [];
    if (box && !circle) {
      // The view that was searched: a few pixels too many must not cost a level of zoom.
      map.fitBounds(box, { padding: [-10, -2], animate: false });
    } else if (circle || rows.length) {
      map.fitBounds([...points, ...edge], { padding: [8, 8], maxZoom: circle ? 18 : 13, animate: false });
    }
    if (circle) drawCircle(map, edge);
    if (box) L.rectangle(box, { className: "geonearby-box", interactive: false }).addTo(map);
    // Not tab stops: the table below has the same links.
    const icon = maps.icon("geonearby-dot", [12, 12]);
    rows.forEach((row, index) => {
      L.marker(points[index], { icon, title: row.name, keyboard: false })
        .bindPopup(() => popup(row))
        .addTo(map);
    });
    const button = root.querySelector(".geonearby-search-area");
    button.addEventListener("click", () => search(words, maps.toBox(map.getBounds(), maps.placesForAPixel(map))));
  }

  function withStorage(use) {
    try {
      return use(localStorage);
    } catch {
      return null; // A browser may forbid it.
    }
  }

  // A small screen has no room for both the map and the rows. A folded map fetches no tiles.
  const choice = withStorage((storage) => storage.getItem(CHOICE));
  root.open = choice ? choice === "open" : matchMedia("(min-width: 768px) and (min-height: 560px)").matches;
  root.hidden = false;
  if (root.open) draw();
  else root.addEventListener("toggle", draw, { once: true });
  root.querySelector("summary").addEventListener("click", () => {
    withStorage((storage) => storage.setItem(CHOICE, root.open ? "folded" : "open"));
  });
});
