// The upload's preview: its map, and a Confirm button that goes out when a choice changes.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const form = document.querySelector(".geonearby-upload");
  const status = form.querySelector("[data-stale]");
  if (!status) return;

  form.addEventListener("change", () => {
    status.textContent = status.dataset.stale;
    form.elements.update.classList.add("geonearby-primary");
    if (form.elements.confirm) form.elements.confirm.disabled = true;
  });

  const element = form.querySelector(".geonearby-map");
  if (!element) return;
  const maps = window._geonearbyMaps;
  const { map: options, dots, middle } = JSON.parse(element.dataset.geonearby);
  const map = maps.createMap(element, options);
  const bounds = L.latLngBounds([]);

  function include(point) {
    const drawn = maps.beside(point, middle);
    bounds.extend(drawn);
    return drawn;
  }

  const layers = dots.flatMap(({ kind, point, text, origin }) => {
    const className = `geonearby-spot geonearby-${kind}`;
    // A node, as Leaflet would take a string for HTML.
    const popup = Object.assign(document.createElement("span"), { textContent: text });
    const radius = kind === "stored" ? 4 : 6;
    const dot = L.circleMarker(include(point), { className, radius }).bindPopup(popup);
    if (!origin) return [dot];
    const move = { className: "geonearby-move", interactive: false };
    return [L.polyline([include(origin), include(point)], move), dot];
  });
  map.fitBounds(bounds, { padding: [24, 24], maxZoom: 14, animate: false });
  L.layerGroup(layers).addTo(map);
});
