// The locator's map: the listed rows as numbered pins, or else clusters of every row in view.
"use strict";

window._geonearbyLocatorMap = (element, { options, searchAt, rowsAt, onAnswer }) => {
  const APART = 44; // Pixels between the middles of any two pins: more than the widest one.
  const STREETS = 15; // The zoom that shows a row's own street.
  const WORLD = { bbox: "-180,-90,180,90", zoom: 3 };
  const maps = window._geonearbyMaps;
  const compact = new Intl.NumberFormat(document.documentElement.lang || undefined, { notation: "compact" });
  const pointOf = (text) => text.split(",").map(Number);

  element.hidden = false;
  const map = maps.createMap(element, options, searchAt);
  element.addEventListener("pointerenter", () => {
    if (document.documentElement.scrollHeight <= innerHeight) map.scrollWheelZoom.enable(); // It has no other use.
  });
  const reach = L.featureGroup().addTo(map);
  const pins = L.layerGroup().addTo(map);
  let listed = []; // Spots, each {at, count, corners}; those from the list have their `items` too.
  let loading;
  let isFitting = false;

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

  function addPin(group, className, text, size, onPress) {
    const icon = L.divIcon({ className: `geonearby-${className}`, html: text, iconSize: [size, size] });
    // The list leads the keyboard to its own rows. A pan would redraw the pin that has the focus.
    const keyboard = !group.items.length && map.getBounds().contains(group.at);
    const marker = L.marker(group.at, { icon, keyboard, autoPanOnFocus: false }).addTo(pins);
    marker.on("click keypress", ({ originalEvent: { key } }) => {
      if (key && key !== "Enter" && key !== " ") return;
      if (key) element.focus(); // The pin is about to be redrawn.
      onPress();
    });
    return marker.getElement();
  }

  // False where no zoom would part the rows, as when they share a building.
  function zoomInto({ bounds }) {
    const across = map.project(bounds.getNorthWest(), 18).distanceTo(map.project(bounds.getSouthEast(), 18));
    if (across < APART || map.getZoom() >= 18) return false;
    const zoom = Math.max(map.getBoundsZoom(bounds, false, [96, 96]), map.getZoom() + 1);
    map.setView(bounds.getCenter(), Math.min(zoom, 18));
    return true;
  }

  function drawListed() {
    pins.clearLayers();
    // The chosen row goes first, so that it keeps its own place and number.
    const isChosen = ({ items }) => items[0].matches(".geonearby-chosen");
    for (const group of merged([...listed].sort((a, b) => isChosen(b) - isChosen(a)))) {
      const number = group.items[0].querySelector(".geonearby-number").textContent;
      const pin = addPin(group, "number", number, 28, () => zoomInto(group) || choose(group.at, group.items));
      if (group.count > 1) pin.dataset.more = `+${group.count - 1}`;
      pin.classList.toggle("geonearby-chosen", isChosen(group));
    }
  }

  function choose(at, items) {
    map.closePopup();
    const content = document.createElement("div"); // A string would be read as HTML.
    const parts = items.flatMap((item) => [...item.querySelectorAll(".geonearby-about, .geonearby-directions")]);
    content.append(...parts.map((part) => part.cloneNode(true)));
    const mark = (isChosen) => {
      for (const item of items) item.classList.toggle("geonearby-chosen", isChosen);
      if (listed.length) drawListed();
    };
    // The padding keeps it clear of the zoom buttons, the scale and the credits.
    const { x: width, y: height } = map.getSize();
    const room = { maxWidth: Math.min(300, width - 110), maxHeight: Math.max(60, Math.min(height / 2, height - 110)) };
    const padding = { autoPanPaddingTopLeft: [54, 8], autoPanPaddingBottomRight: [8, 44] };
    const popup = L.popup(at, { content, offset: [0, -8], minWidth: 100, ...room, ...padding });
    popup.on("add", () => mark(true)).on("remove", () => mark(false)).openOn(map);
    popup.getElement().querySelector(".leaflet-popup-close-button").ariaLabel = element.dataset.close;
    // Where the list is under the map, scrolling to the row would take the map away.
    const isBeside = items[0].closest(".geonearby-answer")?.offsetWidth < element.parentElement.clientWidth - 1;
    (isBeside ? items[0] : element).scrollIntoView({ block: "nearest" });
  }

  function spotFor(item, lon) {
    const at = maps.beside(pointOf(item.dataset.position), lon);
    return { at, count: 1, corners: [at], items: [item] };
  }

  function goTo(item) {
    const { at } = listed.find((spot) => spot.items[0] === item) ?? spotFor(item, map.getCenter().lng);
    loading?.abort(); // The opening view may still be on its way.
    map.setView(at, Math.max(map.getZoom(), STREETS), { animate: false });
    choose(at, [item]);
  }

  function makePressable(item) {
    const number = item.querySelector("span.geonearby-number");
    if (!number || !item.dataset.position) return;
    const button = Object.assign(document.createElement("button"), { className: number.className, type: "button" });
    button.textContent = number.textContent;
    const name = item.querySelector(".geonearby-about").innerText.trim().split("\n")[0];
    button.ariaLabel = `${number.textContent} ${element.dataset.show} (${name})`.trim();
    number.replaceWith(button);
    item.addEventListener("click", ({ target }) => target.closest("a") || goTo(item));
  }

  // Null if the server failed, or a newer request took over.
  async function fetchClusters(view) {
    loading?.abort();
    const { signal } = (loading = new AbortController());
    const query = new URLSearchParams(location.search); // With a project's own filters.
    for (const name of ["near", "radius", "page"]) query.delete(name);
    for (const [name, value] of Object.entries({ format: "clusters", ...view })) query.set(name, value);
    const body = await fetch(`?${query}`, { signal }).then((response) => response.json()).catch(() => null);
    if (signal.aborted) return null;
    onAnswer(Boolean(body?.clusters));
    return body?.clusters ?? null;
  }

  // A cluster in the copy of the world that is nearest to a longitude.
  function spotBeside({ at, count, box: [south, west, north, east] }, lon) {
    const shift = maps.beside(at, lon)[1] - at[1];
    return { at: [at[0], at[1] + shift], count, corners: [[south, west + shift], [north, east + shift]], items: [] };
  }

  async function showClustersInView() {
    const view = map.getBounds().pad(0.1); // So that the cells at the edges count most of their rows.
    const isWorld = view.getEast() - view.getWest() >= 360;
    const [west, east] = isWorld ? [-180, 180] : [view.getSouthWest().wrap().lng, view.getNorthEast().wrap().lng];
    // The map ends at 85°, and draws what lies beyond on its edge.
    const [south, north] = [view.getSouth(), view.getNorth()].map((lat) => (Math.abs(lat) > 85 ? 90 * Math.sign(lat) : lat));
    // Coarser cells on a huge screen, to stay within the server's limit.
    const zoom = Math.max(0, map.getZoom() - (map.getSize().x * map.getSize().y > 8e6 ? 1 : 0));
    const clusters = await fetchClusters({ bbox: [west, south, east, north].join(), zoom });
    if (clusters) drawClusters(clusters);
  }

  function drawClusters(clusters) {
    if (pins.getLayers().some((pin) => pin.getElement() === document.activeElement)) element.focus();
    pins.clearLayers();
    const spots = clusters.map((cluster) => spotBeside(cluster, map.getCenter().lng));
    for (const group of merged(spots.sort((a, b) => b.count - a.count))) {
      const open = async () => {
        if (zoomInto(group)) return;
        const items = await rowsAt(maps.toPoint(L.latLng(group.at)));
        if (items.length) choose(group.at, items.slice(0, group.count));
      };
      const size = Math.min(38, 26 + 3 * String(group.count).length);
      const pin = group.count > 1 ? addPin(group, "cluster", compact.format(group.count), size, open) : addPin(group, "number", "", 24, open);
      pin.role = "button";
      pin.ariaLabel = `${element.dataset.cluster}: ${compact.format(group.count)}`;
    }
  }

  // Opens on every row. The widest gap between them goes round the back, which may be at 180° or not.
  async function showEverything() {
    const clusters = await fetchClusters(WORLD);
    if (!clusters?.length) return;
    const lons = clusters.map(({ at }) => at[1]).sort((a, b) => a - b);
    const gaps = lons.map((lon, index) => (lons[index + 1] ?? lons[0] + 360) - lon);
    const widest = gaps.indexOf(Math.max(...gaps));
    const middle = gaps[widest] > 90 ? lons[widest] + gaps[widest] / 2 - 180 : 0;
    fit(clusters.flatMap((cluster) => spotBeside(cluster, middle).corners));
    if (map.getZoom() > WORLD.zoom) showClustersInView();
    else drawClusters(clusters);
  }

  function fit(bounds) {
    isFitting = true; // The caller draws the pins.
    map.invalidateSize({ pan: false });
    map.fitBounds(bounds, { padding: [50, 30], maxZoom: STREETS, animate: false });
    isFitting = false;
  }

  map.on("zoomend", () => listed.length && drawListed());
  map.on("moveend", () => listed.length || isFitting || showClustersInView());

  // Makes the list's rows pressable and, after a search, the map's pins.
  function takeRows(found) {
    const items = [...found.querySelector(":scope > ol").children];
    items.forEach(makePressable);
    listed = found.dataset.centre ? items.map((item) => spotFor(item, pointOf(found.dataset.centre)[1])) : [];
  }

  return {
    show(found) {
      loading?.abort();
      map.closePopup();
      for (const layers of [reach, pins]) layers.clearLayers();
      takeRows(found);
      if (!found.dataset.centre) return showEverything();

      const centre = pointOf(found.dataset.centre);
      // Leaflet's circle is a true one only while it is small and clear of the poles.
      const km = Number(found.dataset.km);
      if (km && km <= 1000 && Math.abs(centre[0]) + km / 111 < 85) {
        L.circle(centre, { radius: km * 1000, className: "geonearby-reach", interactive: false }).addTo(reach);
      }
      const icon = maps.icon("geonearby-here", [14, 14]);
      L.marker(centre, { icon, interactive: false, keyboard: false, pane: "shadowPane" }).addTo(reach);
      const near = listed.filter(({ items }) => "near" in items[0].dataset);
      // Where nothing was found, the map shows what lies round the circle.
      fit(listed.length ? [centre, ...near.map((spot) => spot.at)] : reach.getBounds().pad(0.5));
      if (listed.length) drawListed();
      else showClustersInView();
    },

    // A visitor who asks for more rows wants to see further.
    showMore(found) {
      takeRows(found);
      if (!listed.length) return;
      map.closePopup();
      fit([pointOf(found.dataset.centre), ...listed.map((spot) => spot.at)]);
      drawListed();
    },
  };
};
