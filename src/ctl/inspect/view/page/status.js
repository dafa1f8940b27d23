// Says in words and figures how the panel is.

import { create, element, write } from "./dom.js";
import { Rates } from "./rates.js";

/**
 * @typedef {object} Layer
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {number} height
 * @property {number} z
 * @property {number} opacity
 * @property {boolean} visible
 * @property {boolean} input
 * @property {boolean} covers_screen It is known to hide the whole screen.
 * @property {string} owner
 *
 * @typedef {object} State
 * @property {number} serial Changes when the picture may have.
 * @property {string} model
 * @property {string} format
 * @property {string} state
 * @property {number} width Of the rotated screen.
 * @property {number} height
 * @property {number} rotation
 * @property {number} brightness
 * @property {string} idle
 * @property {boolean} simulated
 * @property {boolean} touchable A click acts as a finger.
 * @property {string[]} buttons The keys that can be pressed from the page.
 * @property {string[]} problems
 * @property {Layer[]} layers From the top down.
 * @property {[number, number, number, number][]} windows On the unrotated glass.
 * @property {import("./rates.js").Totals} totals
 */

const FIGURES = { frames: "frames", skipped: "skipped", sent: "windows", bytes: "bytes" };
const NO_FIGURE = "–";
const HEALTH = { well: "Well", starting: "Starting", degraded: "Degraded", lost: "Out of reach" };

let rates = new Rates();
/** What the list of layers was made from. */
let listed = "";
/** @type {Date | undefined} */
let lastHeard;

/** Never more than seven characters, so that it fits its column. @param {number | undefined} value */
function short(value, decimals = 0) {
  if (value === undefined) return NO_FIGURE;
  if (value < 9999.5) return value.toFixed(decimals);
  const thousands = Math.floor(Math.log10(value * 1.0005) / 3);
  return `${(value / 1000 ** thousands).toPrecision(3)} ${" kMGTPE"[thousands]}`;
}

/** @param {keyof HEALTH} health @param {string[]} problems @param {string[]} notices */
function showHealth(health, problems, notices) {
  document.body.dataset.health = health;
  document.title = `${HEALTH[health]} · ${element("model").textContent}`;
  write("health", HEALTH[health]);
  write("problems", problems.join("\n"));
  write("notices", notices.join("\n"));
}

/** @param {State} state */
function isPaper({ totals }) {
  return "full_refreshes" in totals;
}

/** Why a panel that is well may not show what is expected. @param {State} state */
function notices(state) {
  const { brightness, idle, layers, totals } = state;
  const found = [];
  const seconds = Math.ceil(totals.shown_in_ms / 1000);
  if (totals.refreshing) found.push("The paper is refreshing.");
  if (seconds > 0) found.push(`The newest picture shows in about ${seconds} s.`);
  const cover = layers.find((layer) => layer.covers_screen);
  if (brightness === 0 && !isPaper(state)) {
    found.push(`The backlight is off${idle === "off" ? " until woken" : ""}, so the panel is dark.`);
  }
  if (cover) found.push(`A layer of ${cover.owner} covers the whole screen.`);
  return found;
}

/** @param {string} id @param {string} text */
function showTile(id, text, isNotable = false) {
  write(id, text);
  element(id).classList.toggle("notable", isNotable);
}

function showRates() {
  for (const [id, name] of Object.entries(FIGURES)) {
    write(`${id}-rate`, short(rates.perSecond(name), name === "bytes" ? 0 : 1));
  }
  const busy = rates.perSecond("busy_us");
  const load = (busy ?? 0) / 1e4;
  showTile("load", busy === undefined ? NO_FIGURE : `${short(load, 1)} %`, load >= 90);
}

/** @param {Layer} layer @param {State} state */
function createLayer(layer, state) {
  const { x, y, width, height } = layer;
  const facts = [`${width}×${height} at ${x}, ${y}`, `z ${layer.z}`];
  if (layer.opacity < 1) facts.push(`${Math.round(layer.opacity * 100)} % opaque`);
  if (!layer.visible) facts.push("hidden");
  if (layer.input) facts.push("takes touch");
  if (layer.covers_screen) facts.push("covers the screen");
  const row = create("li", layer.owner, create("small", facts.join(" · ")));
  row.classList.toggle("notable", layer.covers_screen);
  const marker = element("marker");
  row.addEventListener("pointerenter", () => {
    marker.style.left = `${(100 * x) / state.width}%`;
    marker.style.top = `${(100 * y) / state.height}%`;
    marker.style.width = `${(100 * width) / state.width}%`;
    marker.style.height = `${(100 * height) / state.height}%`;
    marker.hidden = false;
  });
  row.addEventListener("pointerleave", () => {
    marker.hidden = true;
  });
  return row;
}

/** @param {State} state */
function showLayers(state) {
  const { layers } = state;
  const source = JSON.stringify([layers, state.width, state.height]);
  if (source === listed) return;
  listed = source;
  element("marker").hidden = true;
  element("layers").replaceChildren(...layers.map((layer) => createLayer(layer, state)));
  if (layers.length > 1) write("layer-count", `${layers.length}, top first`);
  else write("layer-count", `${layers.length || "none"}`);
}

/** @param {State} state */
function source({ simulated, touchable }) {
  if (!simulated) return "The screen as composed, before it is converted for the panel.";
  return `The emulated glass. ${touchable ? "Click or drag to touch it." : "It has no touch."}`;
}

/** @param {State} state */
export function showStatus(state) {
  const { totals, problems, brightness } = state;
  lastHeard = new Date();
  write("model", state.model);
  write("summary", `${state.width}×${state.height} · ${state.format} · ${state.state}`);
  write("source", source(state));
  const isDegraded = state.state === "degraded" || problems.length > 0;
  const otherwise = state.state === "running" ? "well" : "starting";
  showHealth(isDegraded ? "degraded" : otherwise, problems, notices(state));

  document.body.classList.toggle("paper", isPaper(state));
  document.body.classList.toggle("refreshing", totals.refreshing > 0);
  showTile("full", short(totals.full_refreshes));
  showTile("partial", short(totals.partial_refreshes));
  showTile("brightness", brightness ? `${brightness} %` : "Off", brightness === 0);
  showTile("rotation", `${state.rotation}°`);
  showTile("repairs", short(totals.repairs), totals.repairs > 0);
  showTile("refused", short(totals.refused), totals.refused > 0);
  const reading = totals.readable ? "Answers" : "Not read";
  showTile("readable", totals.silent ? "No answer" : reading, totals.silent > 0);
  for (const [id, name] of Object.entries(FIGURES)) {
    write(id, short(totals[name]));
    element(id).title = totals[name].toLocaleString();
  }
  rates.add(totals);
  showRates();
  showLayers(state);
}

/** @param {string} why */
export function showOutOfReach(why) {
  const since = lastHeard ? [`What is shown is from ${lastHeard.toLocaleString()}.`] : [];
  showHealth("lost", [why, ...since], []);
  write("summary", "No answer");
  write("source", lastHeard ? "The last picture that was seen." : "");
  rates = new Rates();
  showRates();
}
