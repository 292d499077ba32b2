// The locator works without this. It swaps in the server's results with no reload.
// Every action asks for a URL, and only the last answer sets the list, the controls and the address.
"use strict";

(() => {
  const PATIENCE = 30000; // Milliseconds until a request counts as failed.
  const MAX_ROWS = 1000; // That the server lists.
  const part = (name, page = document) => page.getElementById(`geonearby-${name}`);
  const [form, trouble, locate] = ["search", "trouble", "locate"].map((name) => part(name));
  const { near } = form.elements;
  const locateLabel = locate.textContent;
  const queryInUrl = () => new URLSearchParams(location.search);
  let shown = queryInUrl(); // What the list is for.
  let loading;
  let locating;
  let hasGoneBack = false; // Back or Forward has changed the address, and the list has yet to follow.
  // By the address, whose other parameters the site's own scripts may change.
  const wanted = () => loading?.query ?? queryInUrl();

  // A copy of a query, with some parameters set, or left out for null.
  function changed(query, changes) {
    const copy = new URLSearchParams(query);
    for (const [name, value] of Object.entries(changes)) value === null ? copy.delete(name) : copy.set(name, value);
    return copy;
  }

  const urlOf = (query, hash = "") => new URL(`?${query}${hash}`, location.href);
  const isSame = (one, other) => String(one) === String(other);

  // Light text means a dark site, whether or not it says so in `color-scheme`.
  function followTheSitesScheme(locator) {
    const pixel = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    const follow = () => {
      pixel.clearRect(0, 0, 1, 1);
      pixel.fillStyle = getComputedStyle(locator.parentElement).color; // In any notation.
      pixel.fillRect(0, 0, 1, 1);
      const [red, green, blue] = pixel.getImageData(0, 0, 1, 1).data;
      locator.dataset.scheme = red + green + blue > 3 * 128 ? "dark" : "light";
    };
    follow();
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", follow);
    const switches = new MutationObserver(follow);
    for (let outer = locator.parentElement; outer; outer = outer.parentElement) switches.observe(outer, { attributes: true });
    document.addEventListener("transitionend", ({ propertyName }) => propertyName === "color" && follow());
  }

  // Null for no answer, or one that is not the locator's.
  async function fetchPage(query, request = new AbortController()) {
    const timer = setTimeout(() => request.abort(), PATIENCE);
    const response = await fetch(urlOf(query), { signal: request.signal }).catch(() => null);
    const text = await response?.text().catch(() => null);
    clearTimeout(timer);
    const page = new DOMParser().parseFromString(text ?? "", "text/html");
    if (part("found", page)) return page;
    if (response?.redirected && !request.signal.aborted) location.assign(urlOf(query)); // Perhaps to log in again.
    return null;
  }

  // `kind` is "place", "link", "filter", "more" or "history". The last three leave a moved map alone.
  async function go(query, kind) {
    if (kind !== "filter" && kind !== "more") stopLocating();
    loading?.abort();
    const request = (loading = Object.assign(new AbortController(), { query }));
    near.value = query.get("near") ?? "";
    controls.forgetDraft();
    trouble.replaceChildren();
    showBusy();
    const page = await fetchPage(query, request);
    if (loading !== request) return;
    loading = null;
    showBusy();
    if (page) return show(page, query, kind);

    controls.restore();
    if (hasGoneBack) return location.reload();
    sayNoAnswer(() => go(query, kind));
  }

  function show(page, query, kind) {
    if (kind !== "history") {
      const isNew = !isSame(changed(query, { page: null }), changed(queryInUrl(), { page: null }));
      history[isNew ? "pushState" : "replaceState"](history.state, "", urlOf(query, location.hash));
    }
    [shown, hasGoneBack] = [query, false];
    document.title = page.title;
    controls.follow(part("search", page), query);
    // These two stay in the page, so that screen readers announce what they say.
    for (const name of ["error", "summary"]) part(name).replaceChildren(...part(name, page).childNodes);
    const hadFocus = part("found").contains(document.activeElement);
    part("found").replaceWith(part("found", page));
    showBusy();
    map?.show(part("found"), kind);
    if (kind === "more") return (part("added")?.querySelector("button") ?? part("added"))?.focus();
    part("found").parentElement.scrollTop = 0;
    if (hadFocus) part("found").focus({ preventScroll: true });
    if (kind === "link") near.scrollIntoView({ block: "nearest" });
  }

  function showBusy() {
    part("found").ariaBusy = loading || locating ? "true" : null;
    locate.textContent = locating ? locate.dataset.busy : locateLabel;
  }

  function sayNoAnswer(retry) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: trouble.dataset.retry });
    button.addEventListener("click", () => {
      part("found").focus({ preventScroll: true }); // The button is about to go.
      retry();
    });
    trouble.replaceChildren(trouble.dataset.noAnswer, " ", button);
  }

  // An area of the map holds until a place is typed.
  function search(kind, changes = {}) {
    const query = changed(controls.applyTo(wanted()), { page: null, ...changes });
    go(query.get("near").trim() ? changed(query, { bbox: null }) : query, kind);
  }

  const searchAt = (point) => search("place", { near: point.map((degrees) => degrees.toFixed(4)).join(", ") });

  function stopLocating() {
    locating = null;
    showBusy();
  }

  function startLocating() {
    const request = (locating = {});
    trouble.replaceChildren();
    showBusy();
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => locating === request && searchAt([coords.latitude, coords.longitude]),
      () => {
        if (locating !== request) return;
        stopLocating();
        trouble.textContent = trouble.dataset.noLocation;
      },
      { timeout: 20000 },
    );
  }

  // The map asks about every row that passes the list's filters, whatever was searched for.
  const aboutAllRows = (parameters) => changed(shown, { near: null, radius: null, page: null, ...parameters });

  async function fetchClusters(view, signal) {
    const url = urlOf(aboutAllRows({ format: "clusters", ...view }));
    const body = await fetch(url, { signal }).then((response) => response.json()).catch(() => null);
    if (signal.aborted) return null;
    if (trouble.textContent === trouble.dataset.noMap) trouble.replaceChildren();
    if (!body?.clusters && !trouble.textContent) trouble.textContent = trouble.dataset.noMap;
    return body?.clusters ?? null;
  }

  // The list's items for the rows in a box. The list and the URL stay as they are.
  async function fetchItems(bbox, count, retry) {
    const itemsOf = (page) => [...part("found", page).querySelector(":scope > ol").children];
    trouble.replaceChildren();
    let page = await fetchPage(aboutAllRows({ bbox }));
    if (page?.querySelector("#geonearby-found > nav [rel=next]")) {
      page = await fetchPage(aboutAllRows({ bbox, page: Math.ceil(Math.min(count, MAX_ROWS) / itemsOf(page).length) }));
    }
    if (!page) sayNoAnswer(retry);
    return page ? itemsOf(page) : [];
  }

  followTheSitesScheme(part("locator"));
  const controls = window._geonearbyLocatorControls(form, (control) => control === near || search("filter"));
  if (part("suggestions")) {
    const urlFor = () => urlOf(changed(controls.applyTo(wanted()), { format: "suggestions" }));
    window._geonearbySuggestions(near, part("suggestions"), urlFor, () => search("place"));
  }
  const map = part("map") && window._geonearbyLocatorMap(part("map"), {
    options: JSON.parse(part("map-options").textContent),
    searchAt,
    searchIn: (bbox) => search("place", { near: "", bbox }),
    fetchClusters,
    fetchItems,
  });
  map?.show(part("found"), "history");

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    search(!near.value || part("filters").contains(document.activeElement) ? "filter" : "place");
  });
  part("locator").addEventListener("click", (event) => {
    const link = event.target.closest("#geonearby-found > :is(nav, .geonearby-offers) a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const query = new URLSearchParams(link.search);
    if (link.rel === "next") go(changed(wanted(), { page: query.get("page") }), "more");
    else go(query, "link");
  });
  window.addEventListener("popstate", () => {
    if (!hasGoneBack && isSame(shown, queryInUrl())) return map?.followUrl(); // Only the fragment has changed.
    hasGoneBack = !isSame(shown, queryInUrl());
    go(queryInUrl(), "history");
  });
  locate.hidden = !(window.isSecureContext && navigator.geolocation);
  locate.addEventListener("click", startLocating);
  near.addEventListener("input", stopLocating);
})();
