// The pins of the locator's map: the listed rows by number, and all other rows as clusters.
"use strict";

window._geonearbyLocatorPins = (map, fetchItems) => {
  const APART = 44; // Pixels between the middles of any two pins: more than the widest one.
  const ROUNDING = 1e-7; // Degrees by which a row's position in the list may be off.
  const maps = window._geonearbyMaps;
  const element = map.getContainer();
  const compact = new Intl.NumberFormat(document.documentElement.lang || undefined, { notation: "compact" });
  const layer = L.layerGroup().addTo(map);
  const beside = (point, lon = map.getCenter().lng) => maps.beside(point, lon);
  let listed = []; // Each {at, item}.
  let clusters = []; // The server's, which count the listed rows too.
  let pressed; // The group whose rows are awaited.

  // A cluster's corners, in the copy of the world that is nearest to a longitude.
  function cornersOf({ at, box: [south, west, north, east] }, lon) {
    const shift = beside(at, lon)[1] - at[1];
    return [[south, west + shift], [north, east + shift]];
  }

  // Clusters don't overlap, so a listed row is counted in the one whose box it is in.
  function unlisted() {
    const left = clusters.map((cluster) => ({ ...cluster, sum: cluster.at.map((degrees) => degrees * cluster.count) }));
    const isBetween = (low, degrees, high) => low - ROUNDING <= degrees && degrees <= high + ROUNDING;
    for (const { at: [lat, lon] } of listed) {
      const own = left.find(({ count, box: [south, west, north, east] }) => count && isBetween(south, lat, north) && isBetween(west, lon, east));
      if (own) Object.assign(own, { count: own.count - 1, sum: [own.sum[0] - lat, own.sum[1] - lon] });
    }
    return left.filter(({ count }) => count).map((cluster) => {
      const corners = cornersOf(cluster);
      const [lat, lon] = beside(cluster.sum.map((degrees) => degrees / cluster.count), corners[0][1]);
      // With `nearby_via`, a row may be listed at one location, and counted at another.
      const at = L.latLngBounds(corners).contains([lat, lon]) ? [lat, lon] : beside(cluster.at);
      return { at, count: cluster.count, corners, items: [] };
    });
  }

  // Spots that would touch become one, which stays where the earliest of them is.
  function merged(spots) {
    const groups = [];
    for (const spot of spots) {
      const pixel = map.project(spot.at);
      const group = groups.find((each) => each.pixel.distanceTo(pixel) < APART);
      if (!group) groups.push({ ...spot, pixel, bounds: L.latLngBounds(spot.corners), items: [...spot.items] });
      else {
        group.count += spot.count;
        group.bounds.extend(spot.corners);
        group.items.push(...spot.items);
      }
    }
    return groups;
  }

  function addPin(group, className, text, size) {
    const icon = L.divIcon({ className, html: text, iconSize: [size, size] });
    // The list leads the keyboard to its own rows. A pan would redraw the pin that has the focus.
    const keyboard = !group.items.length && map.getBounds().contains(group.at);
    const marker = L.marker(group.at, { icon, keyboard, autoPanOnFocus: false }).addTo(layer);
    marker.on("click keypress", ({ originalEvent: { key } }) => {
      if (key && key !== "Enter" && key !== " ") return;
      if (key) element.focus(); // The pin is about to be redrawn.
      zoomInto(group) || open(group);
    });
    return marker.getElement();
  }

  function draw() {
    if (layer.getLayers().some((pin) => pin.getElement() === document.activeElement)) element.focus();
    layer.clearLayers();
    const isChosen = ({ items }) => items[0].matches(".geonearby-chosen");
    const numbered = listed.map(({ at, item }) => ({ at: beside(at), count: 1, corners: [beside(at)], items: [item] }));
    // The chosen row goes first, so that it keeps its own place and number.
    numbered.sort((a, b) => isChosen(b) - isChosen(a));
    for (const group of merged([...numbered, ...unlisted().sort((a, b) => b.count - a.count)])) {
      if (group.items.length) {
        const pin = addPin(group, "geonearby-number", group.items[0].querySelector(".geonearby-number").textContent, 28);
        if (group.count > 1) pin.dataset.more = `+${compact.format(group.count - 1)}`;
        pin.classList.toggle("geonearby-chosen", isChosen(group));
      } else {
        const size = Math.min(38, 26 + 3 * String(group.count).length) - (listed.length ? 4 : 0);
        const pin = group.count > 1 ? addPin(group, "geonearby-cluster", compact.format(group.count), size) : addPin(group, "geonearby-number", "", 24);
        pin.classList.toggle("geonearby-other", listed.length > 0);
        pin.role = "button";
        pin.ariaLabel = `${element.dataset.cluster}: ${compact.format(group.count)}`;
      }
    }
  }

  // False where no zoom would part the rows, as when they share a building.
  function zoomInto({ bounds }) {
    const across = map.project(bounds.getNorthWest(), 18).distanceTo(map.project(bounds.getSouthEast(), 18));
    if (across < APART || map.getZoom() >= 18) return false;
    const zoom = Math.max(map.getBoundsZoom(bounds, false, [96, 96]), map.getZoom() + 1);
    map.setView(bounds.getCenter(), Math.min(zoom, 18));
    return true;
  }

  async function open(group) {
    pressed = group;
    if (group.items.length === group.count) return choose(group.at, group.items);
    const items = await fetchItems(maps.toBox(group.bounds, 6), group.count, () => open(group));
    if (pressed === group && items.length) choose(group.at, items);
  }

  function choose(at, items) {
    pressed = null;
    map.closePopup();
    const content = document.createElement("div"); // A string would be read as HTML.
    const parts = items.flatMap((item) => [...item.querySelectorAll(".geonearby-about, .geonearby-directions")]);
    content.append(...parts.map((part) => part.cloneNode(true)));
    const mark = (isChosen) => {
      for (const item of items) item.classList.toggle("geonearby-chosen", isChosen);
      if (listed.length) draw();
    };
    // The padding keeps it clear of the zoom buttons, the scale and the credits.
    const { x: width, y: height } = map.getSize();
    const room = { maxWidth: Math.min(300, width - 110), maxHeight: Math.max(60, Math.min(height / 2, height - 110)) };
    const padding = { autoPanPaddingTopLeft: [54, 8], autoPanPaddingBottomRight: [8, 44] };
    const popup = L.popup(at, { content, offset: [0, -8], minWidth: 100, ...room, ...padding });
    popup.on("add", () => mark(true)).on("remove", () => mark(false)).openOn(map);
    // Where the list is under the map, scrolling to the row would take the map away.
    const isBeside = items[0].closest(".geonearby-answer")?.offsetWidth < element.parentElement.clientWidth - 1;
    (isBeside ? items[0] : element).scrollIntoView({ block: "nearest" });
  }

  return {
    choose,
    cornersOf,
    draw,

    setListed(rows) {
      [listed, clusters, pressed] = [rows, [], null];
      map.closePopup();
    },

    setClusters(all) {
      clusters = all;
      draw();
    },
  };
};
