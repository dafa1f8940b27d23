/**
 * @typedef {Record<"frames" | "skipped" | "windows" | "bytes" | "busy_us" | "uptime_us", number>} Totals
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
 * @property {boolean} simulated
 * @property {string[]} problems
 * @property {[number, number, number, number][]} windows On the unrotated glass.
 * @property {Totals} totals
 */

const BEZEL = 24;
const MOST_OUTLINES = 200;
/** The server lifts a finger that it has not heard of for three seconds. */
const REPEAT_PRESS_MS = 500;

/** @type {[id: string, total: keyof Totals, unit: number][]} */
const FIGURES = [
  ["frames", "frames", 1],
  ["skipped", "skipped", 1],
  ["sent", "windows", 1],
  ["kilobytes", "bytes", 1000],
  ["busy", "busy_us", 1000],
];

const panel = element("panel");
const canvas = /** @type {HTMLCanvasElement} */ (element("screen"));
const outline = /** @type {HTMLInputElement} */ (element("outline"));

/** What is on the page, while the daemon answers. @type {State | undefined} */
let shown;
/** The totals that the next rates are counted from. @type {Totals | undefined} */
let baseline;
/** The request that puts the finger where it is. @type {string | undefined} */
let press;
let touchProblem = "";
/** The first is on its way. @type {string[]} */
const fingerRequests = [];

/** @param {string} id */
function element(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** The only way that words reach the page. @param {string} id @param {string} text */
function write(id, text) {
  // Writing the same again would clear a selection, and be read aloud.
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** @param {string} path */
async function ask(path, method = "GET") {
  const response = await fetch(path, { method }).catch(() => {
    throw new Error("panelctl view does not answer");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {unknown} error */
function reason(error) {
  return error instanceof Error ? error.message : String(error);
}

/** Turns the glass back, so that the picture is upright. @param {State} state */
function glassToScreen({ rotation, width, height }) {
  if (rotation === 90) return new DOMMatrix([0, -1, 1, 0, 0, height]);
  if (rotation === 180) return new DOMMatrix([-1, 0, 0, -1, width, height]);
  if (rotation === 270) return new DOMMatrix([0, 1, -1, 0, width, 0]);
  return new DOMMatrix();
}

/** Gives each pixel of the panel a whole number of the monitor's, unless even one is too many. */
function fit() {
  const { clientWidth, clientHeight } = element("stage");
  const across = (clientWidth - 2 * BEZEL) / canvas.width;
  const down = (clientHeight - 2 * BEZEL) / canvas.height;
  const room = Math.min(across, down) * devicePixelRatio;
  const scale = (Math.floor(room) || room) / devicePixelRatio;
  canvas.style.width = `${canvas.width * scale}px`;
  canvas.style.height = `${canvas.height * scale}px`;
}

/** @param {State} state */
async function showPicture(state) {
  const response = await ask(state.simulated ? "glass.png" : "screen.png");
  const picture = await createImageBitmap(await response.blob());
  canvas.width = state.width;
  canvas.height = state.height;
  const context = canvas.getContext("2d");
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

/** @param {Totals} totals */
function showFigures(totals) {
  if (!baseline || totals.uptime_us < baseline.uptime_us) baseline = totals;
  const seconds = (totals.uptime_us - baseline.uptime_us) / 1e6;
  for (const [id, name, unit] of FIGURES) {
    write(id, Math.round(totals[name] / unit).toLocaleString());
    const rate = (totals[name] - baseline[name]) / unit / seconds;
    if (seconds >= 1) write(`${id}-rate`, rate.toFixed(1));
  }
  if (seconds >= 1) baseline = totals;
}

/** @param {State} state */
function showFacts(state) {
  document.title = `${state.model} · paneld`;
  write("model", state.model);
  write("summary", `${state.width}×${state.height} · ${state.format} · ${state.state}`);
  write(
    "source",
    state.simulated
      ? "The emulated glass. Click or drag to touch it."
      : "The screen as composed, before it is converted for the panel.",
  );
  write("problems", [...state.problems, touchProblem].join("\n").trim());
  write("brightness", `${state.brightness} %`);
  element("light").setAttribute("value", String(state.brightness));
  panel.className = state.simulated ? "touchable" : "";
}

async function refresh() {
  /** @type {State} */
  const state = await (await ask(`state?after=${shown?.serial ?? ""}`)).json();
  const isSame = state.serial === shown?.serial && state.rotation === shown.rotation;
  // A picture changes with no frame sent while the panel is down, or after an injected fault.
  if (!isSame || state.state !== "running" || state.simulated) await showPicture(state);
  if (outline.checked) showWindows(state);
  showFigures(state.totals);
  showFacts(state);
  shown = state;
}

/** Sends one request at a time, to keep their order. @param {string} path */
async function moveFinger(path) {
  // Of the moves that wait behind a press, only the newest matters.
  const lastThree = [...fingerRequests.slice(-2), path];
  if (lastThree.filter((request) => request !== "release").length === 3) fingerRequests.pop();
  if (fingerRequests.push(path) > 1) return;
  while (fingerRequests[0]) {
    touchProblem = await ask(fingerRequests[0], "POST").then(() => "", reason);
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
  if (!shown?.simulated || !event.isPrimary || event.button !== 0) return;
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
addEventListener("resize", fit);

for (;;) {
  try {
    await refresh();
  } catch (error) {
    shown = undefined;
    panel.className = "stale";
    write("problems", reason(error));
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  // A hidden tab gets no animation frames, and so costs the daemon nothing.
  await new Promise(requestAnimationFrame);
}
