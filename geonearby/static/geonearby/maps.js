// What all of our maps have in common.
"use strict";

window._geonearbyMaps = {
  // onChoose gets [lat, lon] for a click, or for Enter on the map itself.
  createMap(element, options, onChoose) {
    const map = L.map(element, {
      center: [20, 0],
      zoom: 1,
      maxZoom: 19,
      zoomControl: false,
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

    // Leaflet hears Escape only while the map itself has the focus.
    document.addEventListener("keydown", ({ key, defaultPrevented }) => {
      if (key !== "Escape" || defaultPrevented) return;
      if (element.querySelector(".leaflet-popup:focus-within")) element.focus();
      map.closePopup();
    });

    if (onChoose) {
      this.onSingleClick(map, (latlng) => onChoose(this.toPoint(latlng)));
      element.addEventListener("keydown", (event) => {
        if (event.key === "Enter" && event.target === element) {
          onChoose(this.toPoint(map.getCenter()));
        }
      });
    }
    return map;
  },

  // A click waits, under a ring, until it can no longer become a double click, which zooms.
  onSingleClick(map, act) {
    const WAIT = 400; // Milliseconds from a release to the next press. Systems allow 500 between presses.
    const SLIP = 30; // Pixels between two taps that count as one spot.
    const ring = L.circleMarker([0, 0], { radius: 10, color: "#d9342b", weight: 2, interactive: false });
    let timer;
    let isOnGround = true;

    function settle(isSingle) {
      if (!map.hasLayer(ring)) return;
      clearTimeout(timer);
      ring.remove();
      if (isSingle) act(ring.getLatLng());
    }

    map.on("click", ({ latlng, originalEvent }) => {
      if (!isOnGround || originalEvent.detail > 1) return;
      settle(true);
      ring.setLatLng(latlng).addTo(map);
      timer = setTimeout(settle, WAIT, true);
    });
    map.on("dblclick", () => settle(false));
    // Any other press or key ends the wait, so that "Save" saves what was clicked.
    document.addEventListener("keydown", () => settle(true), true);
    document.addEventListener("pointerdown", (event) => {
      const slip = map.mouseEventToContainerPoint(event).distanceTo(map.latLngToContainerPoint(ring.getLatLng()));
      settle(slip > SLIP || !map.getContainer().contains(event.target));
      // A click that closes a popup, or that began on a pin, chooses nothing.
      isOnGround = !map.getContainer().querySelector(".leaflet-popup") && !event.target.closest(".leaflet-marker-icon");
    }, true);
  },

  icon(className, size, anchor) {
    return L.divIcon({ className, iconSize: size, iconAnchor: anchor });
  },

  // A map repeats sideways and pans past the poles; coordinates do neither. Six places are 11 cm.
  toPoint(latlng) {
    const lat = Math.max(-90, Math.min(90, latlng.lat));
    return [lat, latlng.wrap().lng].map((degrees) => Number(degrees.toFixed(6)));
  },

  // The "west,south,east,north" that holds some bounds, to so many decimal places.
  toBox(bounds, places) {
    const isWorld = bounds.getEast() - bounds.getWest() >= 360;
    const [west, east] = isWorld ? [-180, 180] : [bounds.getSouthWest().wrap().lng, bounds.getNorthEast().wrap().lng];
    // The map ends at 85°, and draws what lies beyond on its edge.
    const [south, north] = [bounds.getSouth() < -85 ? -90 : Math.min(bounds.getSouth(), 85), bounds.getNorth() > 85 ? 90 : Math.max(bounds.getNorth(), -85)];
    const rounded = (round) => (degrees) => (round(degrees * 10 ** places) / 10 ** places).toFixed(places);
    return [...[west, south].map(rounded(Math.floor)), ...[east, north].map(rounded(Math.ceil))].join();
  },

  placesForAPixel(map) {
    return Math.ceil(map.getZoom() / 3.3) + 1;
  },

  // Opposite the widest gap between longitudes, so that rows on both sides of 180° stay together.
  middleOf(longitudes) {
    const lons = [...longitudes].sort((a, b) => a - b);
    const gaps = lons.map((lon, index) => (lons[index + 1] ?? lons[0] + 360) - lon);
    const widest = gaps.indexOf(Math.max(...gaps));
    return gaps[widest] > 90 ? lons[widest] + gaps[widest] / 2 - 180 : 0;
  },

  // The same point, in the copy of the world that is nearest to a longitude.
  beside([lat, lon], otherLon) {
    return [lat, lon + 360 * Math.round((otherLon - lon) / 360)];
  },
};
