// The locator's map: what it has in view. A view that the visitor chose is kept in the URL's fragment.
"use strict";

window._geonearbyLocatorMap = (element, { options, searchAt, searchIn, fetchClusters, fetchItems }) => {
  const STREETS = 15; // The zoom that shows a row's own street.
  const WORLD = { bbox: "-180,-90,180,90", zoom: 3 };
  const VIEW = /^#map=(\d\d?)\/(-?\d\d?(?:\.\d+)?)\/(-?\d{1,3}(?:\.\d+)?)$/;
  const maps = window._geonearbyMaps;
  const numbersOf = (text) => text.split(",").map(Number);

  element.hidden = false;
  const map = maps.createMap(element, options, searchAt);
  element.addEventListener("pointerenter", () => {
    if (document.documentElement.scrollHeight <= innerHeight) map.scrollWheelZoom.enable(); // It has no other use.
  });
  const reach = L.featureGroup().addTo(map);
  const pins = window._geonearbyLocatorPins(map, fetchItems);
  const areaButton = Object.assign(L.DomUtil.create("button", "", element), { type: "button", textContent: element.dataset.area });
  let searched; // Tells one search from another.
  let framed; // The view that the results gave, or null if the URL gave it.
  let frameResults;
  let sitesFragment = ""; // The page's own, which a view stands in for.
  let isSetting = false;
  let isOpening = false;
  let loading;

  const hasMoved = () => !framed || framed.zoom !== map.getZoom() || map.project(framed.centre).distanceTo(map.project(map.getCenter())) > 3;

  function noteView() {
    areaButton.hidden = !hasMoved();
    const centre = maps.toPoint(map.getCenter()).map((degrees) => degrees.toFixed(maps.placesForAPixel(map)));
    const url = new URL(location.href);
    if (!VIEW.test(url.hash)) sitesFragment = url.hash;
    url.hash = hasMoved() ? `map=${map.getZoom()}/${centre.join("/")}` : sitesFragment;
    if (url.href !== location.href) history.replaceState(history.state, "", url);
  }

  // The caller draws the pins.
  function setView(change, { isFraming }) {
    isSetting = true;
    map._onZoomTransitionEnd?.(); // Leaflet ignores a new view during a zoom, and has no public way to end one.
    map.stop().invalidateSize({ pan: false });
    change();
    isSetting = false;
    framed = isFraming ? { zoom: map.getZoom(), centre: map.getCenter() } : null;
    noteView();
  }

  function frame(bounds, room = { padding: [50, 30], maxZoom: STREETS }) {
    setView(() => bounds && map.fitBounds(bounds, { ...room, animate: false }), { isFraming: true });
  }

  function takeViewFromUrl() {
    const [, zoom, lat, lon] = VIEW.exec(location.hash)?.map(Number) ?? [];
    if (zoom === undefined) return false;
    const at = maps.beside([lat, lon], reach.getLayers().length ? reach.getBounds().getCenter().lng : 0);
    setView(() => map.setView(at, zoom, { animate: false }), { isFraming: false });
    return true;
  }

  function makePressable(items) {
    // All are read before any is changed, as each reading would lay the page out anew.
    const names = items.map((item) => item.querySelector(".geonearby-about").innerText.trim().split("\n")[0]);
    items.forEach((item, index) => {
      const number = item.querySelector(".geonearby-number");
      const button = Object.assign(document.createElement("button"), { className: number.className, type: "button" });
      button.textContent = number.textContent;
      button.ariaLabel = `${number.textContent} ${element.dataset.show} (${names[index]})`.trim();
      number.replaceWith(button);
      item.addEventListener("click", ({ target }) => target.closest("a") || goTo(item));
    });
  }

  function goTo(item) {
    const at = maps.beside(numbersOf(item.dataset.position), map.getCenter().lng);
    map.setView(at, Math.max(map.getZoom(), STREETS), { animate: false });
    pins.choose(at, [item]);
  }

  async function latestClusters(view) {
    loading?.abort();
    const { signal } = (loading = new AbortController());
    isOpening = view === WORLD;
    const clusters = await fetchClusters(view, signal);
    if (!signal.aborted) isOpening = false;
    return clusters;
  }

  async function showPinsInView() {
    pins.draw();
    // Coarser cells on a huge screen, to stay within the server's limit.
    const zoom = Math.max(0, map.getZoom() - (map.getSize().x * map.getSize().y > 8e6 ? 1 : 0));
    // Padded, so that the cells at the edges count most of their rows.
    const clusters = await latestClusters({ bbox: maps.toBox(map.getBounds().pad(0.1), 6), zoom });
    if (clusters) pins.setClusters(clusters);
  }

  async function showEverything() {
    frame(null);
    pins.draw();
    const clusters = await latestClusters(WORLD);
    if (!clusters?.length) return;
    const middle = maps.middleOf(clusters.map(({ at }) => at[1]));
    frame(clusters.flatMap((cluster) => pins.cornersOf(cluster, middle)));
    if (map.getZoom() > WORLD.zoom) showPinsInView();
    else pins.setClusters(clusters);
  }

  function drawReach({ centre, km, box }) {
    const style = { className: "geonearby-reach", interactive: false };
    reach.clearLayers();
    if (box) {
      const [south, west, north, east] = numbersOf(box);
      L.rectangle([[south, west], [north, east + (east < west ? 360 : 0)]], style).addTo(reach);
    } else if (centre) {
      const at = numbersOf(centre);
      // Leaflet's circle is a true one only while it is small and clear of the poles.
      if (km && km <= 1000 && Math.abs(at[0]) + km / 111 < 85) L.circle(at, { ...style, radius: km * 1000 }).addTo(reach);
      L.marker(at, { icon: maps.icon("geonearby-here", [14, 14]), interactive: false, keyboard: false, pane: "shadowPane" }).addTo(reach);
    }
  }

  function frameSearch({ centre, box }, listed) {
    // The view that was searched: a few pixels too many must not cost a level of zoom.
    if (box) return frame(reach.getBounds(), { padding: [-4, -4] });
    const at = numbersOf(centre);
    const near = listed.filter(({ item }) => "near" in item.dataset).map((row) => maps.beside(row.at, at[1]));
    // Where nothing was found, the map shows what lies round the circle.
    frame(listed.length ? [at, ...near] : reach.getBounds().pad(0.5));
  }

  map.on("moveend", () => {
    if (isSetting || (isOpening && !hasMoved())) return;
    showPinsInView();
    noteView();
  });
  // A map in a closed tab has no size to fit the results to.
  map.on("resize", ({ oldSize }) => oldSize.x || isSetting || hasMoved() || frameResults());
  L.DomEvent.disableClickPropagation(areaButton).on(areaButton, "click", () => {
    element.focus(); // The button is about to go.
    searchIn(maps.toBox(map.getBounds(), maps.placesForAPixel(map)));
  });

  return {
    followUrl: () => (takeViewFromUrl() ? showPinsInView() : hasMoved() && frameResults()),

    // `kind` is as for `go`, in locator.js.
    show(found, kind) {
      const { centre, km, box } = found.dataset;
      const items = [...found.querySelectorAll(":scope > ol > li:not([data-position=''])")];
      const listed = centre || box ? items.map((item) => ({ at: numbersOf(item.dataset.position), item })) : [];
      const stays = (kind === "filter" || kind === "more") && searched === [centre, km, box].join() && hasMoved();
      searched = [centre, km, box].join();
      makePressable(items);
      pins.setListed(listed);
      drawReach(found.dataset);
      frameResults = () => {
        if (!centre && !box) return showEverything();
        frameSearch(found.dataset, listed);
        showPinsInView();
      };
      if (stays) framed = null; // It was for other results.
      if (stays || (kind === "history" && takeViewFromUrl())) showPinsInView();
      else frameResults();
    },
  };
};
