// The controls of the locator's form: what they ask for, and setting them to what the list shows.
"use strict";

window._geonearbyLocatorControls = (form, onChange) => {
  const controlsOf = (form) => [...form.querySelectorAll("input[name], select[name], textarea[name]")].filter(({ type, disabled }) => !disabled && type !== "submit");
  const isTick = ({ type }) => type === "checkbox" || type === "radio";
  const stateOf = (control) => String(control.options ? [...control.options].map(({ selected }) => selected) : [control.checked, control.value]);
  const offered = new Map(); // The choices that the server last sent for each field.
  let listed; // The values that the list is for.
  let draft; // The control that was typed in since the last request, which no answer may overwrite.
  let isFilling = false;

  function fill(controls, values) {
    const taken = [];
    for (const control of controls) {
      const [own, before] = [values.getAll(control.name), stateOf(control)];
      const text = own[taken.filter((name) => name === control.name).length] ?? "";
      if (isTick(control)) control.checked = own.includes(control.value);
      else if (control.options) for (const option of control.options) option.selected = own.includes(option.value);
      else if (control.value !== text) control.value = text; // A half-typed date reads as empty, and would be wiped.
      if (!isTick(control)) taken.push(control.name);
      isFilling = true; // A widget's script hears of the change, and this one does not.
      if (stateOf(control) !== before) control.dispatchEvent(new Event("change", { bubbles: true }));
      isFilling = false;
    }
  }

  // The server has filled in its own controls, but a project's `filters` block may be fixed markup.
  function valuesOf(served, query) {
    const isSaidByTheUrl = (control) => {
      if (control.closest(".geonearby-fields") || !control.closest("#geonearby-filters")) return false;
      if (query.has(control.name)) return !(control.checked && control.value === "on"); // Perhaps by `?open=1`.
      return query.has("near") && (control.type === "checkbox" || control.multiple); // As a form leaves it out.
    };
    fill(controlsOf(served).filter(isSaidByTheUrl), query);
    return new FormData(served);
  }

  // A field's choices and links may depend on the request. Any others are left to their widget's script.
  function takeChoices(served) {
    const focused = document.activeElement.id;
    const lists = served.querySelectorAll("select[name=radius], .geonearby-fields :is(select, div, ul)[id]");
    for (const list of lists) {
      const choices = [...list.querySelectorAll("option, [type=checkbox], [type=radio], a")];
      const text = String(choices.map((choice) => [choice.value ?? choice.getAttribute("href"), choice.textContent]));
      const own = list.id ? document.getElementById(list.id) : form.elements.radius;
      if (own !== list && offered.get(own) !== text) own?.replaceChildren(...list.childNodes);
      offered.set(own, text);
    }
    if (document.activeElement === document.body && focused) document.getElementById(focused)?.focus();
  }

  const restore = () => fill(controlsOf(form).filter((control) => control !== draft), listed);
  form.addEventListener("input", ({ target }) => (draft = target));
  form.addEventListener("change", ({ target }) => isFilling || onChange(target));
  listed = valuesOf(form, new URLSearchParams(location.search));
  takeChoices(form);

  return {
    restore,
    forgetDraft: () => (draft = null),

    // A query with the controls' values, and with any other parameters that it had.
    applyTo(query) {
      const others = [...query].filter(([name]) => !form.querySelector(`[name="${CSS.escape(name)}"]`));
      return new URLSearchParams([...others, ...new FormData(form)]);
    },

    // Takes the values of the form that the server sent for a query.
    follow(served, query) {
      listed = valuesOf(served, query);
      takeChoices(served);
      for (const input of form.querySelectorAll(".geonearby-fields [name]")) input.ariaInvalid = served.ownerDocument.getElementById(input.id)?.ariaInvalid ?? null;
      restore();
    },
  };
};
