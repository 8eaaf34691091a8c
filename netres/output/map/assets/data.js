// Unpacks what packing.py wrote. The page's scripts share one scope, in the order page.py gives.

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
};
const PER_DEGREE = 1e6;
const NOWHERE = -(2 ** 31);
const WORLD_PX = 256; // positions are held as pixels at zoom 0

function readPage() {
  const page = parse(document.getElementById("netres-content").textContent);
  page.base.geometry.at = project(page.base.geometry.at);
  page.contents.forEach(placeLayers);
  return page;
}

function parse(text) {
  return JSON.parse(text, (_, value) => (value?.dtype ? unpack(value) : value));
}

function placeLayers(content) {
  for (const { geometry } of content.layers) geometry.at = project(geometry.at);
  return content;
}

function unpack({ dtype, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
  return new ARRAYS[dtype](raw.buffer);
}

// Web Mercator. Longitudes stay on the side of the first, so a region may span the date line.
let firstLongitude = null;
function project(degrees) {
  const at = new Float64Array(degrees.length).fill(NaN);
  for (let i = 0; i < at.length; i += 2) {
    if (degrees[i] === NOWHERE || degrees[i + 1] === NOWHERE) continue;
    let lon = degrees[i] / PER_DEGREE;
    firstLongitude ??= lon;
    lon += 360 * Math.round((firstLongitude - lon) / 360);
    const lat = (clamp(degrees[i + 1] / PER_DEGREE, -85, 85) * Math.PI) / 180;
    at[i] = WORLD_PX * (0.5 + lon / 360);
    at[i + 1] = WORLD_PX * (0.5 - Math.asinh(Math.tan(lat)) / (2 * Math.PI));
  }
  return at;
}

function toLatLng(x, y) {
  return L.CRS.EPSG3857.pointToLatLng(L.point(x, y), 0);
}

// The bounds of runs of positions, or null if none has a place.
function boundsOf(runs) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const at of runs) {
    for (let i = 0; i < at.length; i += 2) {
      if (at[i] < left) left = at[i];
      if (at[i] > right) right = at[i];
      if (at[i + 1] < top) top = at[i + 1];
      if (at[i + 1] > bottom) bottom = at[i + 1];
    }
  }
  return left > right ? null : L.latLngBounds(toLatLng(left, bottom), toLatLng(right, top));
}

function changes(layer, values) {
  return values.length > layer.count;
}

function isMoving(layer) {
  return [layer.color.index, layer.size?.roots ?? []].some((values) => changes(layer, values));
}

// Each feature's value in a period, where period 0 is the whole time.
function inPeriod(layer, values, period) {
  if (!changes(layer, values)) return values;
  return values.subarray(period * layer.count, (period + 1) * layer.count);
}

function nameOf(layer, feature) {
  return layer.names?.words[layer.names.index[feature]] ?? "";
}

function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

const THREE_DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });

function figure(value) {
  return (Math.abs(value) < 100 ? THREE_DIGITS : WHOLE).format(value);
}

// An element. Strings among its children become text nodes: no content is ever read as HTML.
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

function part(tag, className, ...children) {
  return make(tag, { className }, ...children);
}

function button(className, onclick, ...children) {
  return make("button", { type: "button", className, onclick }, ...children);
}

function note(text) {
  return text && part("p", "note", text);
}
