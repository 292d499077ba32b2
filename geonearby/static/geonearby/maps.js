// What the changelist's map and the picker's have in common.
"use strict";

window._geonearbyMaps = {
  // onChoose gets [lat, lon] for a click, or for Enter on the map itself.
  createMap(element, options, onChoose) {
    const map = L.map(element, {
      center: [20, 0],
      zoom: 1,
      maxZoom: 19,
      zoomControl: false,
      doubleClickZoom: !onChoose,
      scrollWheelZoom: false,
    });
    L.control.zoom({ zoomInTitle: options.zoomIn, zoomOutTitle: options.zoomOut }).addTo(map);
    map.on("popupopen", ({ popup }) => popup.getElement().querySelector(".leaflet-popup-close-button")?.setAttribute("aria-label", options.close));
    L.control.scale().addTo(map);
    if (options.tileUrl) {
      const tiles = L.tileLayer(options.tileUrl, {
        attribution: options.attribution,
        maxZoom: 19,
        // OpenStreetMap requires a Referer, which Django's default policy withholds. This one
        // sends the origin alone, so searches in the page's URL stay private.
        referrerPolicy: "strict-origin",
      });
      queueMicrotask(() => tiles.addTo(map)); // After the caller has set the view, to waste none.
    }
    // The wheel scrolls the page, unless the map has the focus.
    element.addEventListener("focusin", () => map.scrollWheelZoom.enable());
    element.addEventListener("focusout", () => map.scrollWheelZoom.disable());
    // Collapsed fieldsets and the admin's sidebar resize a map without resizing the window.
    new ResizeObserver(() => map.invalidateSize()).observe(element);

    if (onChoose) {
      // A click that only closes a popup chooses nothing.
      let hadPopup = false;
      element.addEventListener("pointerdown", () => {
        hadPopup = Boolean(element.querySelector(".leaflet-popup"));
      });
      map.on("click", (event) => hadPopup || onChoose(this.toPoint(event.latlng)));
      element.addEventListener("keydown", (event) => {
        if (event.key === "Enter" && event.target === element) {
          onChoose(this.toPoint(map.getCenter()));
        }
      });
    }
    return map;
  },

  icon(className, size, anchor) {
    return L.divIcon({ className, iconSize: size, iconAnchor: anchor });
  },

  // A map repeats sideways and pans past the poles; coordinates do neither. Six places are 11 cm.
  toPoint(latlng) {
    const lat = Math.max(-90, Math.min(90, latlng.lat));
    return [lat, latlng.wrap().lng].map((degrees) => Number(degrees.toFixed(6)));
  },

  // The same point, in the copy of the world that is nearest to a longitude.
  beside([lat, lon], otherLon) {
    return [lat, lon + 360 * Math.round((otherLon - lon) / 360)];
  },
};
