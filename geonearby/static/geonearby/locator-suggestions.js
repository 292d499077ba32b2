// Makes the locator's box a combobox, with a list of the server's suggestions for what is typed.
"use strict";

window._geonearbySuggestions = (input, list, urlFor, onChoose) => {
  const PAUSE = 120; // Milliseconds without a key before the server is asked.
  let timer;
  let loading;
  let active = -1; // The option that the arrow keys are on. The focus stays in the box.

  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.setAttribute("aria-controls", list.id);

  function activate(index) {
    active = index;
    [...list.children].forEach((option, each) => (option.ariaSelected = String(each === index)));
    if (index < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", list.children[index].id);
  }

  function show(texts) {
    const option = (textContent, index) =>
      Object.assign(document.createElement("li"), { id: `${list.id}-${index}`, role: "option", textContent });
    list.replaceChildren(...texts.map(option));
    list.hidden = !texts.length;
    input.ariaExpanded = String(!list.hidden);
    activate(-1);
  }

  function stopAsking() {
    clearTimeout(timer);
    loading?.abort();
  }

  function close() {
    stopAsking();
    show([]);
  }

  async function ask() {
    stopAsking();
    if (input.value.trim().length < 2) return show([]);
    const { signal } = (loading = new AbortController());
    const body = await fetch(urlFor(), { signal }).then((response) => response.json()).catch(() => null);
    if (!signal.aborted) show(body?.suggestions ?? []);
  }

  function choose(option) {
    input.value = option.textContent;
    close();
    onChoose();
  }

  input.addEventListener("input", () => {
    stopAsking();
    activate(-1);
    timer = setTimeout(ask, PAUSE);
  });
  input.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const stops = list.children.length + 1; // The options, and the box itself.
    if (step && list.hidden) ask();
    else if (step) activate(((active + 1 + step + stops) % stops) - 1);
    else if (event.key === "Enter" && active >= 0) choose(list.children[active]);
    else if (event.key === "Escape" && !list.hidden) close();
    else return;
    event.preventDefault();
  });
  input.addEventListener("blur", close);
  input.form.addEventListener("submit", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The box keeps the focus.
  list.addEventListener("click", ({ target }) => target !== list && choose(target));
};
