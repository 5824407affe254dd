// What the keyboard and screen readers need of ipywidgets' controls, and Python cannot reach.
// It runs when the style sheet loads, with `this` as its <style> element.
const root = this.closest(".cmix");

function set(element, attribute, value) {
  if (element.getAttribute(attribute) !== value) element.setAttribute(attribute, value);
}

function describe() {
  const all = (selector) => root.querySelectorAll(selector);
  for (const slider of all(".widget-slider")) {
    const label = slider.querySelector(".widget-label");
    const name = label.textContent || label.title;
    const handles = slider.querySelectorAll(".noUi-handle");
    handles.forEach((handle, i) => {
      set(handle, "aria-label", handles.length > 1 ? `${name}, ${i ? "upper" : "lower"}` : name);
    });
  }
  // A box with no description still has a label, which is empty and outranks its tooltip.
  for (const field of all(":is(input, select)[title]")) {
    if (!field.labels?.[0]?.textContent) set(field, "aria-label", field.title);
  }
  for (const player of all(".widget-play")) {
    const [play, stop] = player.querySelectorAll("button");
    const names = [[play, play.querySelector(".fa-pause") ? "Pause" : "Play"], [stop, "Stop"]];
    for (const [button, name] of names) {
      set(button, "aria-label", name);
      set(button, "title", name);
    }
  }
  // An icon is a character of a font, which would be read out as its button's name.
  for (const icon of all("button i")) set(icon, "aria-hidden", "true");
  for (const toggle of all(".widget-toggle-button")) {
    set(toggle, "aria-pressed", String(toggle.classList.contains("mod-active")));
  }
  for (const element of all('[title="null"]')) element.removeAttribute("title");
  // JupyterLab would take the arrow keys to move between cells.
  for (const control of all("select, .noUi-handle, .lm-TabBar-tab")) {
    set(control, "data-lm-suppress-shortcuts", "true");
  }
}

// A slider's own End key keeps the range that the slider was made with. Only a key or the mouse
// sends a value to Python, so the last step is taken by an arrow key.
function toTheEnd(event) {
  const handle = event.target;
  if (event.key !== "End" || !handle.matches(".noUi-handle")) return;
  event.preventDefault();
  event.stopPropagation();
  const slider = handle.closest(".noUi-target").noUiSlider;
  slider.setHandle(handle.dataset.handle, slider.options.range.max - slider.options.step);
  handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
}

// A moving picture, handle or sentence brings no new control.
const lively = (change) => change.target.closest(".bqplot, .noUi-base, .widget-html");
if (root) {
  new MutationObserver((changes) => changes.every(lively) || describe()).observe(root, {
    subtree: true,
    childList: true,
    attributeFilter: ["class", "title"],
  });
  describe();
  root.addEventListener("keydown", toTheEnd, true);
}
