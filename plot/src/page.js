// The interactive page. Boxes are written straight into a pixel buffer, which stays quick at a million of them.

/** @typedef {{name: string, colour: string, marks: boolean, shown: boolean, bounds: string}} SavedLayer */
/** @typedef {{name: string, colour: string, joined: boolean, columns: (number[] | null)[], labels: string[]}} Overlay */
/** @typedef {{name: string, colour: string, marks: boolean, bounds: Float64Array, shown: boolean}} Layer */
/** @typedef {[number, number]} Side */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @type {{title: string | null, variables: string[], views: Side[], axes: [number, number | null], layers: SavedLayer[], overlays: Overlay[]}} */
const scene = JSON.parse(element("scene", HTMLScriptElement).text);
const canvas = element("plot", HTMLCanvasElement);
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
const choices = [element("across", HTMLSelectElement), element("up", HTMLSelectElement)];
const MARGIN = { left: 90, top: 16, right: 24, bottom: 52 };
const MARK = 5;
const stride = 2 * scene.variables.length;

/** @type {Layer[]} */
const layers = scene.layers.map((layer) => {
  const text = atob(layer.bounds);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return { ...layer, bounds: new Float64Array(bytes.buffer) };
});

/** The variable of each axis; -1 for none. */
let axes = [scene.axes[0], scene.axes[1] ?? -1];
/** @type {Side[]} */
let view = [];
/** The size of the plot, in CSS pixels. */
let size = [1, 1];
let pixels = new ImageData(1, 1);
let frameDue = false;

/**
 * Calls `visit` with the left, right, top and bottom of each box in view, in pixels of this scale.
 * @param {Layer} layer
 * @param {number} scale
 * @param {(left: number, right: number, top: number, bottom: number, start: number) => void} visit
 */
function project({ bounds }, scale, visit) {
  const [[x0, x1], [y0, y1]] = view;
  const [across, up] = [(size[0] * scale) / (x1 - x0), (size[1] * scale) / (y1 - y0)];
  const [x, y] = [2 * axes[0], 2 * axes[1]];
  for (let k = 0; k < bounds.length; k += stride) {
    const low = y < 0 ? 0.4 : bounds[k + y];
    const high = y < 0 ? 0.6 : bounds[k + y + 1];
    if (bounds[k + x + 1] < x0 || bounds[k + x] > x1 || high < y0 || low > y1) continue;
    visit((bounds[k + x] - x0) * across, (bounds[k + x + 1] - x0) * across, (y1 - high) * up, (y1 - low) * up, k);
  }
}

/**
 * @param {string} colour
 * @param {number} shade
 * @returns {number} the pixel, as the buffer holds it
 */
function pack(colour, shade) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) * shade);
  return new Uint32Array(Uint8Array.from([...channels, 255]).buffer)[0];
}

/**
 * @param {Layer} layer
 * @param {number} scale
 * @returns {Set<number>} the pixels of the boxes that need a mark
 */
function paint(layer, scale) {
  const { width, height } = pixels;
  const buffer = new Uint32Array(pixels.data.buffer);
  const [fill, edge] = [pack(layer.colour, 1), pack(layer.colour, 0.78)];
  const marks = new Set();
  project(layer, scale, (left, right, top, bottom) => {
    const first = Math.min(width - 1, Math.max(0, left)) | 0;
    const last = Math.min(width - 1, right) | 0;
    const firstRow = Math.min(height - 1, Math.max(0, top)) | 0;
    const lastRow = Math.min(height - 1, bottom) | 0;
    if (layer.marks && last - first < MARK && (lastRow - firstRow < MARK || axes[1] < 0)) {
      marks.add(((firstRow + lastRow) >> 1) * width + first);
    } else if (last - first < MARK) {
      for (let row = firstRow; row <= lastRow; row++) {
        for (let k = row * width + first; k <= row * width + last; k++) buffer[k] = fill;
      }
    } else {
      const outlined = lastRow - firstRow >= MARK;
      for (let row = firstRow; row <= lastRow; row++) {
        const rim = outlined && (row === firstRow || row === lastRow);
        buffer.fill(rim ? edge : fill, row * width + first, row * width + last + 1);
        if (outlined) buffer[row * width + first] = buffer[row * width + last] = edge;
      }
    }
  });
  return marks;
}

/**
 * @param {Side} range
 * @returns {number[]} round values in it
 */
function ticks([lo, hi]) {
  const unit = 10 ** Math.floor(Math.log10((hi - lo) / 6));
  const step = unit * ([1, 2, 5].find((factor) => (hi - lo) / (factor * unit) <= 7) ?? 10);
  const values = Array.from({ length: 9 }, (_, k) => Number(((Math.ceil(lo / step) + k) * step).toPrecision(14)));
  return values.filter((value) => value <= hi);
}

function drawAxes() {
  const bottom = MARGIN.top + size[1];
  context.fillStyle = "#111";
  context.font = "12px system-ui, sans-serif";
  context.strokeRect(MARGIN.left, MARGIN.top, size[0], size[1]);
  context.textAlign = "center";
  for (const value of ticks(view[0])) {
    const x = MARGIN.left + ((value - view[0][0]) / (view[0][1] - view[0][0])) * size[0];
    context.fillRect(x, bottom, 1, 5);
    context.fillText(String(value), x, bottom + 18);
  }
  context.fillText(scene.variables[axes[0]], MARGIN.left + size[0] / 2, bottom + 40);
  if (axes[1] < 0) return;
  context.textAlign = "right";
  for (const value of ticks(view[1])) {
    const y = bottom - ((value - view[1][0]) / (view[1][1] - view[1][0])) * size[1];
    context.fillRect(MARGIN.left - 5, y, 5, 1);
    context.fillText(String(value), MARGIN.left - 8, y + 4, MARGIN.left - 26);
  }
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(scene.variables[axes[1]], -MARGIN.top - size[1] / 2, 14);
}

/** @param {Overlay} overlay */
function drawOverlay({ colour, joined, columns, labels }) {
  const across = columns[axes[0]];
  const up = axes[1] < 0 ? across?.map(() => 0.5) : columns[axes[1]];
  if (!across || !up) return;
  context.save();
  context.beginPath();
  context.rect(MARGIN.left, MARGIN.top, size[0], size[1]);
  context.clip();
  context.fillStyle = context.strokeStyle = colour;
  context.font = "12px system-ui, sans-serif";
  context.beginPath();
  across.forEach((value, k) => {
    const x = MARGIN.left + ((value - view[0][0]) / (view[0][1] - view[0][0])) * size[0];
    const y = MARGIN.top + ((view[1][1] - up[k]) / (view[1][1] - view[1][0])) * size[1];
    if (joined) context.lineTo(x, y);
    else context.fillRect(x - MARK, y - MARK, 2 * MARK, 2 * MARK);
    context.fillText(labels[k] ?? "", x + 2 * MARK, y + 4);
  });
  context.stroke();
  context.restore();
}

function draw() {
  frameDue = false;
  const [start, scale] = [performance.now(), devicePixelRatio];
  size = [canvas.clientWidth - MARGIN.left - MARGIN.right, canvas.clientHeight - MARGIN.top - MARGIN.bottom];
  const [width, height] = size.map((length) => Math.max(1, Math.round(length * scale)));
  if (pixels.width !== width || pixels.height !== height) {
    pixels = new ImageData(width, height);
    [canvas.width, canvas.height] = [canvas.clientWidth * scale, canvas.clientHeight * scale];
  }
  pixels.data.fill(255);
  const marked = layers.filter((layer) => layer.shown).map((layer) => ({ layer, marks: paint(layer, scale) }));
  context.reset();
  context.putImageData(pixels, MARGIN.left * scale, MARGIN.top * scale);
  context.scale(scale, scale);
  for (const { layer, marks } of marked) {
    context.fillStyle = layer.colour;
    for (const place of marks) {
      context.beginPath();
      context.arc(MARGIN.left + (place % width) / scale, MARGIN.top + Math.floor(place / width) / scale, MARK, 0, 2 * Math.PI);
      context.fill();
    }
  }
  scene.overlays.forEach(drawOverlay);
  drawAxes();
  Object.assign(canvas.dataset, { view: JSON.stringify(view), milliseconds: performance.now() - start });
}

function redraw() {
  if (!frameDue) requestAnimationFrame(draw);
  frameDue = true;
}

function showAll() {
  view = axes.map((variable) => (variable < 0 ? [0, 1] : scene.views[variable]));
  redraw();
}

/** @param {MouseEvent} event */
function describe(event) {
  const [x, y] = [event.offsetX - MARGIN.left, event.offsetY - MARGIN.top];
  /** @type {string[]} */
  let lines = [];
  for (const layer of layers.filter((layer) => layer.shown)) {
    const reach = layer.marks ? MARK : 0.5;
    let found = -1;
    project(layer, 1, (left, right, top, bottom, start) => {
      if (left - reach <= x && x <= right + reach && top - reach <= y && y <= bottom + reach) found = start;
    });
    if (found >= 0) {
      const side = (/** @type {number} */ j) => `[${layer.bounds[found + 2 * j]}, ${layer.bounds[found + 2 * j + 1]}]`;
      lines = [layer.name, ...scene.variables.slice(0, 200).map((name, j) => `${name} in ${side(j)}`)];
    }
  }
  element("hover", HTMLPreElement).textContent = lines.join("\n");
}

/** @param {(range: Side, axis: number) => Side} change */
function move(change) {
  const moved = view.map((range, axis) => (axes[axis] < 0 ? range : change(range, axis)));
  if (moved.every(([lo, hi]) => hi - lo > 1e-13 * Math.abs(lo) + 1e-300 && hi - lo < 1e305)) view = moved;
  redraw();
}

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const factor = Math.exp(Math.max(-1, Math.min(1, event.deltaY * (event.deltaMode ? 0.06 : 0.002))));
  const shares = [(event.offsetX - MARGIN.left) / size[0], 1 - (event.offsetY - MARGIN.top) / size[1]];
  move(([lo, hi], axis) => {
    const fixed = lo + shares[axis] * (hi - lo);
    return [fixed + (lo - fixed) * factor, fixed + (hi - fixed) * factor];
  });
}, { passive: false });

canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
canvas.addEventListener("pointermove", (event) => {
  if (!event.buttons) return describe(event);
  const shares = [-event.movementX / size[0], event.movementY / size[1]];
  move(([lo, hi], axis) => [lo + shares[axis] * (hi - lo), hi + shares[axis] * (hi - lo)]);
});

for (const layer of layers) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: layer.shown });
  const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
  const label = document.createElement("label");
  swatch.style.background = layer.colour;
  box.addEventListener("change", () => {
    layer.shown = box.checked;
    redraw();
  });
  label.append(box, swatch, `${layer.name} (${layer.bounds.length / stride})`);
  element("sets", HTMLDivElement).append(label);
}

for (const { name, colour } of scene.overlays) {
  const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
  const label = document.createElement("label");
  swatch.style.background = colour;
  label.append(swatch, name);
  element("sets", HTMLDivElement).append(label);
}

if (scene.title !== null) document.title = element("title", HTMLHeadingElement).textContent = scene.title;

choices.forEach((choice, axis) => {
  scene.variables.forEach((name) => choice.add(new Option(name)));
  choice.selectedIndex = axes[axis];
  choice.disabled = scene.variables.length < 2;
  choice.addEventListener("change", () => {
    axes = choices.map((each) => each.selectedIndex);
    showAll();
  });
});

element("reset", HTMLButtonElement).addEventListener("click", showAll);
addEventListener("resize", redraw);
showAll();
