// The location picker. Its value is in the form's inputs, which only a user's act changes.
"use strict";

(() => {
  const ARROWS = { ArrowLeft: [-8, 0], ArrowRight: [8, 0], ArrowUp: [0, -8], ArrowDown: [0, 8] };
  // What the picker itself writes. Every other notation is for the server to read.
  const WRITTEN = /^(-?\d+(?:\.\d+)?), (-?\d+(?:\.\d+)?)$/;
  // No coordinate reaches a thousand, so a comma here is a decimal one.
  const ONE_NUMBER = /^([-+]?\d*(?:[.,]\d+)?)[ °.,;]*$/;

  const inRange = (point) => (Math.abs(point[0]) <= 90 && Math.abs(point[1]) <= 180 ? point : null);
  const readBack = (text) => inRange(WRITTEN.exec(text.trim())?.slice(1).map(Number) ?? []);
  const written = (degrees, places) => degrees.toFixed(places).replace(/(\.\d*[1-9])0+$|\.0+$/, "$1");

  // The value of a LocationField: the text itself.
  function textValue(text, initial) {
    return {
      elements: [text],
      get: () => (text.value === text.defaultValue ? initial : readBack(text.value)),
      set: (point) => (text.value = point.map((degrees) => written(degrees, 7)).join(", ")),
    };
  }

  // The value of a LocationFormMixin: two inputs beside the text, with the same prefix.
  function pairValue(text, inputs) {
    const scope = text.form ?? document;
    const elements = inputs.map(({ name }) =>
      scope.querySelector(`[name="${CSS.escape(text.name.replace("nearby_picker", name))}"]`),
    );
    if (elements.includes(null)) return null;
    const number = (element, index) => Number(element.value.trim().replace(inputs[index].separator, ".") || NaN);
    return {
      elements,
      get: () => inRange(elements.map(number)),
      set(point) {
        inputs.forEach(({ places, separator }, index) => {
          elements[index].value = written(point[index], places).replace(".", separator);
        });
      },
    };
  }

  // Returns a function that moves the pin to a point, or takes it away for null.
  function createPin(element, config, onChoose) {
    const maps = window._geonearbyMaps;
    element.hidden = false;
    const map = maps.createMap(element, config.map, onChoose);
    const pin = L.marker([0, 0], {
      icon: maps.icon("geonearby-pin", [28, 34], [14, 34]),
      title: onChoose ? config.pin : "",
      draggable: Boolean(onChoose),
      keyboard: Boolean(onChoose),
      autoPan: true,
    });
    pin.on("dragend", () => onChoose(maps.toPoint(pin.getLatLng())));
    pin.on("keydown", ({ originalEvent: event }) => {
      if (!onChoose || !ARROWS[event.key]) return;
      L.DomEvent.stop(event);
      onChoose(maps.toPoint(map.unproject(map.project(pin.getLatLng()).add(ARROWS[event.key]))));
    });
    return (point, { zoomIn }) => {
      if (!point) return pin.remove();
      const at = maps.beside(point, map.getCenter().lng);
      if (zoomIn) map.setView(at, Math.max(map.getZoom(), 13), { animate: false });
      else if (!map.getBounds().contains(at)) map.panTo(at, { animate: false });
      return pin.setLatLng(at).addTo(map);
    };
  }

  function start(root, text) {
    const config = JSON.parse(root.dataset.geonearby);
    const mapElement = root.querySelector(".geonearby-map");
    if (config.mapOnly || config.locked) {
      if (mapElement && config.point) createPin(mapElement, config)(config.point, { zoomIn: true });
      return;
    }
    const value = config.inputs ? pairValue(text, config.inputs) : textValue(text, config.point);
    if (!value) return; // A template left the inputs out; the text is still read on submit.
    const status = root.querySelector(".geonearby-status");
    const movePin = mapElement ? createPin(mapElement, config, choose) : () => {};
    let isWriting = false;
    let lastRead = null; // A paste or Enter is followed by "change", and a geocoder may charge.

    function say(message, isError = false) {
      status.textContent = message;
      status.classList.toggle("geonearby-error", isError);
    }

    function choose(point, zoomIn = false) {
      text.value = ""; // Or it would win over the inputs on submit.
      value.set(point);
      isWriting = true; // The page's own scripts hear of the change, and this one does not.
      for (const element of value.elements) {
        element.dispatchEvent(new Event("input", { bubbles: true }));
        element.dispatchEvent(new Event("change", { bubbles: true }));
      }
      isWriting = false;
      movePin(value.get(), { zoomIn });
      say(config.moved.replace("%s", (value.get() ?? point).join(", ")));
    }

    async function readText() {
      const asked = (lastRead = text.value);
      if (!asked.trim()) return say("");
      if (readBack(asked)) return choose(readBack(asked), true);
      if (!config.readUrl) return say(config.later);
      // A lost connection or an expired login gives no JSON.
      const answer = await fetch(`${config.readUrl}?${new URLSearchParams({ text: asked })}`)
        .then((response) => response.json())
        .catch(() => ({}));
      if (text.value !== asked) return; // The user has moved on.
      if (answer.point) choose(answer.point, true);
      else say(answer.error ?? config.later, Boolean(answer.error));
    }

    // Left to itself, a number input drops the signs that it dislikes, and joins the digits.
    function pasteInto(element, separator, event) {
      const pasted = event.clipboardData.getData("text").replace(/\s+/g, " ").replace("−", "-").trim();
      const number = ONE_NUMBER.exec(pasted)?.[1].replace("+", "").replace(/[.,]/, separator);
      if (number === pasted || number === "") return;
      event.preventDefault();
      if (number === undefined) {
        text.value = pasted;
        readText();
      } else {
        element.value = number;
        for (const type of ["input", "change"]) element.dispatchEvent(new Event(type, { bubbles: true }));
      }
    }

    for (const element of value.elements) {
      element.addEventListener("input", () => {
        if (isWriting) return;
        if (config.inputs) text.value = "";
        movePin(value.get(), { zoomIn: true });
        say(config.inputs || value.get() || !text.value ? "" : config.later);
      });
    }
    if (config.inputs) {
      value.elements.forEach((element, index) => {
        element.addEventListener("paste", (event) => pasteInto(element, config.inputs[index].separator, event));
      });
      // Not on every key: half of a typed location is often another location.
      text.addEventListener("change", () => text.value === lastRead || readText());
      text.addEventListener("input", (event) => {
        lastRead = null;
        if (event.inputType === "insertFromPaste") readText();
        else say("");
      });
      text.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || !(config.readUrl || readBack(text.value))) return;
        event.preventDefault();
        readText();
      });
    }

    const locate = root.querySelector(".geonearby-locate");
    locate.hidden = !(window.isSecureContext && navigator.geolocation);
    locate.addEventListener("click", () => {
      say(config.locating);
      // Any later choice replaces this message, and must not be undone by a slow answer.
      const isAwaited = () => status.textContent === config.locating;
      navigator.geolocation.getCurrentPosition(
        ({ coords }) => isAwaited() && choose([coords.latitude, coords.longitude], true),
        () => isAwaited() && say(config.unlocated, true),
        { enableHighAccuracy: true, timeout: 20000 },
      );
    });
    movePin(value.get(), { zoomIn: true });
  }

  const started = new WeakSet();
  function startAll() {
    for (const root of document.querySelectorAll(".geonearby-picker")) {
      const text = root.querySelector("input");
      // A formset's template row has to stay untouched, for its copies' sake.
      if (started.has(root) || text?.name.includes("__prefix__")) continue;
      started.add(root);
      start(root, text);
    }
  }

  function watch() {
    startAll();
    new MutationObserver(startAll).observe(document.body, { childList: true, subtree: true });
  }
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", watch);
  else watch();
})();
