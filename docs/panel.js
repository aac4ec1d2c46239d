// Works the slider panels of the web edition, by swapping frames that docs/web/frames.py has drawn.
"use strict";

// Loads an element's file. If that fails, the promise is rejected.
function load(element, address) {
  return new Promise((resolve, reject) => {
    Object.assign(element, { onload: () => resolve(element), onerror: reject, src: address });
  });
}

function setUpPanel(panel) {
  const controls = [...panel.querySelectorAll("[data-stops]")];
  const stops = controls.map((control) => JSON.parse(control.dataset.stops));
  const image = panel.querySelector("img");
  const address = new URL(panel.dataset.frames, document.baseURI);
  const position = () => controls.map((control) => Number(control.value));
  const start = { position: String(position()), alt: image.alt };
  const missing = { readout: "", problems: ["This picture did not load. Move a control to try again."] };
  const fetched = new Set();
  let list;
  let asked = 0;
  let shown = 0;

  async function frameAt(place) {
    list ??= load(document.head.appendChild(document.createElement("script")), address);
    const script = await list.catch((error) => {
      list = undefined;
      throw error;
    });
    const frame = script.frames[place.reduce((index, stop, i) => index * stops[i].length + stop, 0)];
    return { ...frame, picture: frame.picture && new URL(frame.picture, address).href };
  }

  function showValues() {
    controls.forEach((control, i) => {
      if (control.type !== "range") return;
      control.setAttribute("aria-valuetext", stops[i][control.value]);
      control.nextElementSibling.textContent = stops[i][control.value];
    });
  }

  // The picture and the read-out change together, and a slow frame never replaces a later one.
  async function showFrame() {
    const place = position();
    const turn = ++asked;
    let frame;
    try {
      frame = await frameAt(place);
      if (frame.picture) await load(new Image(), frame.picture);
    } catch {
      frame = missing;
    }
    if (turn < shown) return;
    shown = turn;
    if (frame.picture) image.src = frame.picture;
    image.style.visibility = frame.picture ? "" : "hidden";
    const setting = controls.map((control, i) => `${control.labels[0].textContent} = ${stops[i][place[i]]}`);
    const moved = `The picture at ${setting.join(", ")}. At the start it showed: `;
    image.alt = (String(place) === start.position ? "" : moved) + start.alt;
    write(".panel-readout", frame.readout);
    write(".panel-problems", frame.problems.join("\n"));
  }

  // A screen reader speaks the note whenever it is written, so write only what is new.
  function write(selector, text) {
    const element = panel.querySelector(selector);
    if (element.textContent !== text) element.textContent = text;
  }

  // Fetch the frames along the control in hand, nearest first, so that a drag need not wait for them.
  function fetchAlong(i) {
    const place = position();
    const away = (stop) => Math.abs(stop - place[i]);
    for (const stop of [...stops[i].keys()].sort((a, b) => away(a) - away(b))) {
      frameAt(place.map((each, j) => (j === i ? stop : each))).then(({ picture }) => {
        if (picture && !fetched.has(picture)) Object.assign(new Image(), { fetchPriority: "low", src: picture });
        fetched.add(picture);
      }, () => {});
    }
  }

  controls.forEach((control, i) => {
    control.addEventListener("input", () => {
      showValues();
      showFrame();
    });
    for (const event of ["focus", "pointerdown"]) control.addEventListener(event, () => fetchAlong(i));
  });
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    watcher.disconnect();
    showFrame();
  });
  watcher.observe(panel);

  // The controls show before the panel is reached, or the Tab key would pass them by.
  showValues();
  panel.classList.add("panel-live");
  for (const part of panel.querySelectorAll("[hidden]")) part.hidden = false;
}

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("[data-frames]").forEach(setUpPanel));
