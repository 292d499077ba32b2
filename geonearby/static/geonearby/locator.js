// The locator works without this. It swaps in the server's results with no reload.
"use strict";

(() => {
  const part = (name, page = document) => page.getElementById(`geonearby-${name}`);
  const form = part("search");
  const { near, radius } = form.elements;
  const showError = (name) => (part("error").textContent = part("error").dataset[name]);
  followTheSitesScheme(part("locator"));
  if (part("suggestions")) window._geonearbySuggestions(near, part("suggestions"), search);
  const map = part("map") && window._geonearbyLocatorMap(part("map"), {
    options: JSON.parse(part("map-options").textContent),
    searchAt,
    rowsAt,
    onAnswer(isGood) {
      if (!isGood) showError("noMap");
      else if (part("error").textContent === part("error").dataset.noMap) part("error").textContent = "";
    },
  });
  let loading;
  let shownQuery = location.search;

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

  // The page at a URL; null if the server failed, or a newer request took over.
  async function fetchPage(url) {
    loading?.abort();
    const { signal } = (loading = new AbortController());
    part("found").setAttribute("aria-busy", "true");
    const response = await fetch(url, { signal }).catch(() => null);
    const text = await response?.text().catch(() => null);
    if (signal.aborted) return null;
    part("found").removeAttribute("aria-busy");
    const page = new DOMParser().parseFromString(text ?? "", "text/html");
    if (part("found", page)) return page;
    if (response?.redirected) location.assign(url); // Perhaps to log in again.
    else showError("noAnswer");
    return null;
  }

  // These two stay in the page, so that screen readers announce what they say.
  function announce(page) {
    for (const name of ["error", "summary"]) part(name).replaceChildren(...part(name, page).childNodes);
  }

  async function search() {
    const query = `?${new URLSearchParams(new FormData(form))}`;
    const page = await fetchPage(query);
    if (!page) return;
    if (query !== location.search) history.pushState(null, "", query);
    shownQuery = location.search;
    document.title = page.title;
    for (const input of form.querySelectorAll(".geonearby-fields [name]")) input.ariaInvalid = page.getElementById(input.id)?.ariaInvalid ?? null;
    announce(page);
    part("found").replaceWith(part("found", page));
    part("found").parentElement.scrollTop = 0;
    map?.show(part("found"));
  }

  function searchAt(point) {
    near.value = point.map((degrees) => degrees.toFixed(4)).join(", ");
    search();
  }

  // The list's items for the rows nearest to a point. The box, the list and the URL stay as they are.
  async function rowsAt(point) {
    const query = new URLSearchParams(location.search);
    for (const name of ["radius", "page"]) query.delete(name);
    query.set("near", point.map((degrees) => degrees.toFixed(6)).join(", "));
    const page = await fetchPage(`?${query}`);
    return page ? [...part("found", page).querySelector(":scope > ol").children] : [];
  }

  async function showMore(link) {
    const page = await fetchPage(link.href);
    if (!page) return;
    announce(page);
    const added = [...part("found", page).querySelector(":scope > ol").children];
    part("found").querySelector(":scope > ol").append(...added);
    const next = part("found", page).querySelector(":scope > nav [rel=next]");
    if (next) link.replaceWith(next);
    else link.remove();
    map?.showMore(part("found"));
    // The link has moved to the end or gone, so the keyboard would lose its place.
    added[0]?.setAttribute("tabindex", "-1");
    (added[0]?.querySelector("button") ?? added[0])?.focus();
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    search();
  });
  form.addEventListener("change", ({ target }) => {
    if (target !== near && (target !== radius || near.value)) search();
  });
  document.addEventListener("click", (event) => {
    if (!event.target.matches("#geonearby-found > nav [rel=next]")) return;
    event.preventDefault();
    showMore(event.target);
  });
  // A reload also restores a project's own filters. A link within the page needs none.
  window.addEventListener("popstate", () => location.search !== shownQuery && location.reload());

  part("locate").hidden = !(window.isSecureContext && navigator.geolocation);
  part("locate").addEventListener("click", () =>
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => searchAt([coords.latitude, coords.longitude]),
      () => showError("noLocation"),
      { timeout: 20000 },
    ),
  );
  map?.show(part("found"));
})();
