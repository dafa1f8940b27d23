import { element, write } from "./dom.js";
import { showOutOfReach, showStatus } from "./status.js";

/** @typedef {import("./status.js").State} State */

const BEZEL = 24;
const MOST_OUTLINES = 200;
/** The server lets go of a finger or button that it has not heard of for three seconds. */
const REPEAT_PRESS_MS = 500;
/** The server answers twice a second, unless it, the daemon or the tunnel is stuck. */
const SILENCE_MS = 3000;
/** Longer than the server waits for the daemon, so that requests do not pile up there. */
const GIVE_UP_MS = 60_000;
const INPUT_PROBLEM_MS = 4000;
const HIDDEN_PAUSE_MS = 1000;
/** As in the style sheet. */
const PHONE = matchMedia("(width < 44rem)");

const panel = element("panel");
const canvas = /** @type {HTMLCanvasElement} */ (element("screen"));
/** The picture at the panel's own size. */
const upright = new OffscreenCanvas(320, 240);
const outline = /** @type {HTMLInputElement} */ (element("outline"));

/** What is on the page, while the daemon answers. @type {State | undefined} */
let shown;
/** The request that puts the finger where it is. @type {string | undefined} */
let press;
let inputProblemTimer = 0;
/** The first is on its way. @type {string[]} */
const fingerRequests = [];
/** @type {Set<string>} */
const heldKeys = new Set();
/** Each request waits for the one before, to keep their order. */
let buttonRequests = Promise.resolve();

/** @param {string} path */
async function ask(path, method = "GET") {
  const signal = AbortSignal.timeout(GIVE_UP_MS);
  const response = await fetch(path, { method, signal }).catch(() => {
    throw new Error("panelctl view does not answer; check that it runs, and any SSH tunnel");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {unknown} error */
function reason(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {string} why */
function loseReach(why) {
  shown = undefined;
  panel.className = "stale";
  showButtons([]);
  showOutOfReach(why);
}

/** Reports a silence while it goes on waiting. A slow download is no silence. @param {string} path */
function read(path) {
  const why = "paneld does not answer. It is frozen or overloaded, or the link to it is down.";
  const timer = setTimeout(loseReach, SILENCE_MS, why);
  return ask(path).finally(() => clearTimeout(timer));
}

/** A failure shows until the next input works, or for a few seconds. @param {string} path */
async function sendInput(path) {
  write("input-problem", await ask(path, "POST").then(() => "", reason));
  clearTimeout(inputProblemTimer);
  inputProblemTimer = setTimeout(write, INPUT_PROBLEM_MS, "input-problem", "");
}

/** Turns the glass back, so that the picture is upright. @param {State} state */
function glassToScreen({ rotation, width, height }) {
  if (rotation === 90) return new DOMMatrix([0, -1, 1, 0, 0, height]);
  if (rotation === 180) return new DOMMatrix([-1, 0, 0, -1, width, height]);
  if (rotation === 270) return new DOMMatrix([0, 1, -1, 0, width, 0]);
  return new DOMMatrix();
}

/** @param {OffscreenCanvas} picture @param {number} width @param {number} height */
function resized(picture, width, height) {
  const result = new OffscreenCanvas(width, height);
  result.getContext("2d")?.drawImage(picture, 0, 0, width, height);
  return result;
}

/**
 * A browser's own smoothing can drop whole rows, and with them a minus sign. Exact halving cannot.
 * @param {number} width @param {number} height @returns {OffscreenCanvas}
 */
function shrunken(width, height) {
  const isLarger = width >= upright.width && height >= upright.height;
  return resized(isLarger ? upright : shrunken(2 * width, 2 * height), width, height);
}

/** Gives each pixel of the panel a whole number of the monitor's, unless there is too little room. */
function fit() {
  element("stage").style.setProperty("--shape", `${upright.height / upright.width}`);
  const { clientWidth, clientHeight } = element("stage");
  const across = (clientWidth - 2 * BEZEL) / upright.width;
  const down = (clientHeight - 2 * BEZEL) / upright.height;
  const room = Math.max(Math.min(across, down), 0) * devicePixelRatio;
  const scale = PHONE.matches ? room : Math.floor(room) || room;
  const width = Math.ceil(upright.width * scale) || 1;
  const height = Math.ceil(upright.height * scale) || 1;
  const picture = scale < 1 ? shrunken(width, height) : upright;
  canvas.width = picture.width;
  canvas.height = picture.height;
  canvas.getContext("2d")?.drawImage(picture, 0, 0);
  canvas.style.width = `${width / devicePixelRatio}px`;
  canvas.style.height = `${height / devicePixelRatio}px`;
  canvas.classList.toggle("shrunken", scale < 1);
  write("zoom", scale < 1 ? `Shrunk to ${Math.floor(scale * 100)} %.` : "");
}

/** @param {State} state */
async function showPicture(state) {
  const response = await read(state.simulated ? "glass.png" : "screen.png");
  const picture = await createImageBitmap(await response.blob());
  upright.width = state.width;
  upright.height = state.height;
  const context = upright.getContext("2d");
  if (state.simulated) context?.setTransform(glassToScreen(state));
  context?.drawImage(picture, 0, 0);
  picture.close();
  fit();
}

/** @param {State} state */
function showWindows(state) {
  const turn = glassToScreen(state);
  const outlines = element("windows");
  for (const [x, y, width, height] of state.windows.slice(0, MOST_OUTLINES)) {
    const from = turn.transformPoint({ x, y });
    const to = turn.transformPoint({ x: x + width, y: y + height });
    const box = document.createElement("div");
    box.style.left = `${(100 * Math.min(from.x, to.x)) / state.width}%`;
    box.style.top = `${(100 * Math.min(from.y, to.y)) / state.height}%`;
    box.style.width = `${(100 * Math.abs(to.x - from.x)) / state.width}%`;
    box.style.height = `${(100 * Math.abs(to.y - from.y)) / state.height}%`;
    box.addEventListener("animationend", () => box.remove());
    outlines.append(box);
  }
  while (outlines.childElementCount > MOST_OUTLINES) outlines.firstElementChild?.remove();
}

/** @param {string} key @param {boolean} pressed */
function sendButton(key, pressed) {
  buttonRequests = buttonRequests.then(() => sendInput(`button?key=${key}&pressed=${pressed}`));
}

/** @param {string} key */
function createButton(key) {
  const button = document.createElement("button");
  button.textContent = key;
  /** @param {boolean} pressed */
  const set = (pressed) => {
    if (heldKeys.has(key) === pressed) return;
    if (pressed) heldKeys.add(key);
    else heldKeys.delete(key);
    button.classList.toggle("held", pressed);
    sendButton(key, pressed);
  };
  button.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    button.setPointerCapture(event.pointerId);
    set(true);
  });
  button.addEventListener("keydown", (event) => {
    if (event.key === " " || event.key === "Enter") set(true);
  });
  for (const end of ["pointerup", "pointercancel", "keyup", "blur"]) {
    button.addEventListener(end, () => set(false));
  }
  return button;
}

/** @param {string[]} keys */
function showButtons(keys) {
  const buttons = element("buttons");
  if ([...buttons.children].map((button) => button.textContent).join() === keys.join()) return;
  // The server lets go of these once they are no longer repeated.
  heldKeys.clear();
  buttons.replaceChildren(...keys.map(createButton));
  element("keypad").hidden = keys.length === 0;
}

async function refresh() {
  /** @type {State} */
  const state = await (await read(`state?after=${shown?.serial ?? ""}`)).json();
  // Only the title of a hidden tab is seen, so the daemon is spared its pictures.
  if (document.hidden) {
    shown = undefined;
    return showStatus(state);
  }
  const isSame = state.serial === shown?.serial && state.rotation === shown.rotation;
  // A picture changes with no frame sent while the panel is down, or after an injected fault.
  if (!isSame || state.state !== "running" || state.simulated) await showPicture(state);
  if (outline.checked) showWindows(state);
  showStatus(state);
  panel.className = state.touchable ? "touchable" : "";
  showButtons(state.buttons);
  shown = state;
}

/** Sends one request at a time, to keep their order. @param {string} path */
async function moveFinger(path) {
  // Of the moves that wait behind a press, only the newest matters.
  const lastThree = [...fingerRequests.slice(-2), path];
  if (lastThree.filter((request) => request !== "release").length === 3) fingerRequests.pop();
  if (fingerRequests.push(path) > 1) return;
  while (fingerRequests[0]) {
    await sendInput(fingerRequests[0]);
    fingerRequests.shift();
  }
}

/** @param {PointerEvent} event */
function pressAt(event) {
  if (!shown) return;
  const box = canvas.getBoundingClientRect();
  /** @param {number} share @param {number} size */
  const centre = (share, size) => Math.min(Math.max(Math.floor(share * size), 0), size - 1) + 0.5;
  const x = centre((event.clientX - box.left) / box.width, shown.width);
  const y = centre((event.clientY - box.top) / box.height, shown.height);
  const onGlass = glassToScreen(shown).inverse().transformPoint({ x, y });
  press = `press?x=${Math.floor(onGlass.x)}&y=${Math.floor(onGlass.y)}`;
  moveFinger(press);
}

canvas.addEventListener("pointerdown", (event) => {
  if (!shown?.touchable || !event.isPrimary || event.button !== 0) return;
  canvas.setPointerCapture(event.pointerId);
  pressAt(event);
});
canvas.addEventListener("pointermove", (event) => {
  if (press && event.isPrimary) pressAt(event);
});
for (const end of /** @type {const} */ (["pointerup", "pointercancel"])) {
  addEventListener(end, (event) => {
    if (!press || !event.isPrimary) return;
    press = undefined;
    moveFinger("release");
  });
}
setInterval(() => press && moveFinger(press), REPEAT_PRESS_MS);
setInterval(() => {
  for (const key of heldKeys) sendButton(key, true);
}, REPEAT_PRESS_MS);
new ResizeObserver(fit).observe(element("stage"));
addEventListener("resize", fit);

for (;;) {
  try {
    await refresh();
  } catch (error) {
    loseReach(reason(error));
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  // A hidden tab gets no animation frames.
  await new Promise((resolve) => {
    const frame = requestAnimationFrame(resolve);
    setTimeout(() => resolve(cancelAnimationFrame(frame)), HIDDEN_PAUSE_MS);
  });
}
