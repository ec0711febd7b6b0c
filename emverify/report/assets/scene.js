// The part in three dimensions, from what scene.py describes. It is painted pixel by pixel, because the WebGL that
// plotly's own 3D needs is missing on many remote desktops, and sorts see-through faces wrongly.

const HOME = { yaw: 0.95, pitch: 0.5, zoom: 1, x: 0, y: 0 };
const LINE = { colour: [40, 48, 60], opacity: 0.55 };
const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The view's axes: to the right, down, and towards the eye. The part's y stays upward.
function turned([x, y, z], { yaw, pitch }) {
  const right = x * Math.cos(yaw) + z * Math.sin(yaw), near = z * Math.cos(yaw) - x * Math.sin(yaw);
  return [right, near * Math.sin(pitch) - y * Math.cos(pitch), near * Math.cos(pitch) + y * Math.sin(pitch)];
}

// Opaque faces keep the nearest colour. See-through ones in front of that are averaged, which needs no order.
class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height) });
    this.image.data.fill(255);
    this.depth = new Float32Array(width * height).fill(-Infinity);
    this.veil = new Float32Array(5 * width * height); // weighted red, green and blue, the weight, and the cover
  }

  pixel(at, depth, colour, opacity) {
    if (depth < this.depth[at]) return;
    if (opacity === 1) {
      this.depth[at] = depth;
      for (let k = 0; k < 3; k++) this.image.data[4 * at + k] = colour[k];
      return;
    }
    const veil = this.veil, weight = opacity * opacity;
    for (let k = 0; k < 3; k++) veil[5 * at + k] += weight * colour[k];
    veil[5 * at + 3] += weight;
    veil[5 * at + 4] += opacity * (1 - veil[5 * at + 4]);
  }

  triangle(corners, colour, opacity) {
    const [a, b, c] = corners.sort((p, q) => p[1] - q[1]);
    const [u, v] = [b, c].map((p) => p.map((value, k) => value - a[k]));
    const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    if (!normal[2]) return;
    const lit = (Math.sign(normal[2]) * (-0.35 * normal[0] - 0.5 * normal[1] + 0.79 * normal[2])) / Math.hypot(...normal);
    const shade = colour.map((each) => each * (0.62 + 0.42 * Math.max(lit, 0)));
    // A see-through face yields to an opaque one in the same plane, as a substrate does to its strip.
    const base = a[2] - (opacity < 1 ? 0.02 : 0);
    const across = (p, q, y) => p[0] + ((q[0] - p[0]) * (y - p[1])) / (q[1] - p[1]);
    for (let y = Math.max(Math.ceil(a[1]), 0); y < Math.min(c[1], this.height); y++) {
      const one = across(a, c, y), other = y < b[1] ? across(a, b, y) : across(b, c, y);
      const stop = Math.min(Math.max(one, other), this.width);
      for (let x = Math.max(Math.ceil(Math.min(one, other)), 0); x < stop; x++) {
        this.pixel(y * this.width + x, base - (normal[0] * (x - a[0]) + normal[1] * (y - a[1])) / normal[2], shade, opacity);
      }
    }
  }

  line(a, b, opacity) {
    const count = Math.ceil(Math.max(Math.abs(b[0] - a[0]), Math.abs(b[1] - a[1])));
    for (let step = 0; step < count; step++) {
      const along = (k) => a[k] + ((b[k] - a[k]) * step) / count;
      const x = Math.round(along(0)), y = Math.round(along(1));
      if (x >= 0 && x < this.width && y >= 0 && y < this.height) this.pixel(y * this.width + x, along(2) + 3, LINE.colour, opacity);
    }
  }

  finished() {
    const { veil, image: { data } } = this;
    for (let at = 0; at < this.depth.length; at++) {
      const cover = veil[5 * at + 4];
      for (let k = 0; cover && k < 3; k++) data[4 * at + k] += cover * (veil[5 * at + k] / veil[5 * at + 3] - data[4 * at + k]);
    }
    return this.image;
  }
}

// `fineness` is in pixels to a CSS pixel.
function paintScene(canvas, scene, camera, fineness) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.max(Math.round(size * fineness), 1));
  Object.assign(canvas, { width, height });
  const corners = Array.from({ length: scene.points.length / 3 }, (_, i) => scene.points.slice(3 * i, 3 * i + 3));
  // The part keeps its first size as it turns, unless it would then not fit.
  const reach = (from, k) => corners.reduce((most, point) => Math.max(most, Math.abs(turned(point, from)[k])), 1);
  const fit = (from, margin) => Math.min(...[width, height].map((size, k) => (size / 2 - margin * fineness) / reach(from, k)));
  const scale = camera.zoom * Math.min(fit(HOME, 44), fit(camera, 14));
  const origin = [width / 2 + camera.x * fineness, height / 2 + camera.y * fineness, 0];
  const placed = (point) => turned(point, camera).map((value, k) => origin[k] + value * scale);
  const points = corners.map(placed), raster = new Raster(width, height);
  for (const { colour, opacity, triangles } of [...scene.groups].sort((a, b) => b.opacity - a.opacity)) {
    const tone = rgb(colour);
    for (let i = 0; i < triangles.length; i += 3) raster.triangle([0, 1, 2].map((k) => points[triangles[i + k]]), tone, opacity);
  }
  const strength = Math.min(LINE.opacity * fineness, 0.9);
  for (let i = 0; i < scene.lines.length; i += 2) raster.line(points[scene.lines[i]], points[scene.lines[i + 1]], strength);
  const pen = canvas.getContext("2d");
  pen.putImageData(raster.finished(), 0, 0);
  pen.scale(fineness, fineness);
  Object.assign(pen, { font: "bold 12px Helvetica, Arial, sans-serif", textAlign: "center", textBaseline: "middle" });
  paintLabels(pen, scene.labels, (label) => placed(label.at).map((value) => value / fineness), camera);
  ["x", "y", "z"].forEach((name, axis) => {
    const from = [40, height / fineness - 40], way = turned([0, 1, 2].map((k) => Number(k === axis)), camera);
    const at = (length) => from.map((value, k) => value + length * way[k]);
    stroke(pen, QUIET, from, at(22));
    write(pen, QUIET, name, at(31));
  });
}

function stroke(pen, colour, from, to) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
  pen.stroke(new Path2D(`M${from[0]} ${from[1]}L${to[0]} ${to[1]}`));
}

function write(pen, colour, text, [x, y], halo = "#fff") {
  Object.assign(pen, { fillStyle: colour, strokeStyle: halo, lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// Each label stands off its point on a leader, and moves aside from the labels before it.
function paintLabels(pen, labels, placeOf, camera) {
  const taken = [];
  for (const label of labels) {
    const from = placeOf(label), way = turned(label.outward, camera);
    const at = [from[0] + 34 * way[0], from[1] + (label.isMark ? -16 : 34 * way[1])];
    while (taken.some(([x, y]) => Math.hypot(x - at[0], y - at[1]) < 20)) at[1] += 4;
    taken.push(at);
    const ring = new Path2D();
    ring.arc(...(label.isMark ? from : at).slice(0, 2), label.isMark ? 5 : 9.5, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: label.colour, strokeStyle: label.colour, lineWidth: 2 });
    if (label.isMark) pen.stroke(ring);
    else stroke(pen, label.colour, from, at);
    if (label.isPort) pen.fill(ring);
    write(pen, label.isPort ? "#fff" : label.colour, label.text, at, label.isPort ? label.colour : "#fff");
  }
}

function addScene(canvas, scene) {
  let camera = { ...HOME }, frame, settling;
  const paint = (fineness) => canvas.isConnected && paintScene(canvas, scene, camera, fineness);
  // The picture is painted coarsely while it moves, and finely once it rests.
  const move = (change) => {
    camera = { ...camera, ...change };
    cancelAnimationFrame(frame);
    clearTimeout(settling);
    frame = requestAnimationFrame(() => paint(1));
    settling = setTimeout(() => (cancelAnimationFrame(frame), paint(2)), 150);
  };
  const turn = (right, down) => move({ yaw: camera.yaw + right / 120, pitch: clamp(camera.pitch + down / 120, -Math.PI / 2, Math.PI / 2) });
  const zoom = (factor) => {
    const by = clamp(camera.zoom * factor, 0.5, 40) / camera.zoom;
    move({ zoom: camera.zoom * by, x: camera.x * by, y: camera.y * by });
  };
  const KEYS = {
    ArrowLeft: () => turn(-20, 0), ArrowRight: () => turn(20, 0), ArrowUp: () => turn(0, -20), ArrowDown: () => turn(0, 20),
    "+": () => zoom(1.25), "-": () => zoom(0.8), Home: () => move(HOME),
  };
  let last;
  canvas.onpointerdown = (event) => {
    last = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    const right = event.clientX - last.clientX, down = event.clientY - last.clientY;
    last = event;
    if (event.shiftKey) move({ x: camera.x + right, y: camera.y + down });
    else turn(right, down);
  };
  canvas.ondblclick = KEYS.Home;
  canvas.onkeydown = (event) => {
    if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key]();
  };
  // The wheel scrolls the page until the picture has been clicked.
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  }, { passive: false });
  canvas.repaint = () => paint(2);
  paint(2);
}
