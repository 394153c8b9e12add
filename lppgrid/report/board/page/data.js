// The numbers that the page carries, and the design that the reader has chosen.

function unpack(_key, packed) {
  if (!packed?.width) return packed;
  const text = atob(packed.data);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const values = new (packed.width === 8 ? Float64Array : Float32Array)(bytes.buffer);
  return { dims: packed.dims, shape: packed.shape, values };
}

const report = JSON.parse(document.getElementById("content").textContent, unpack);
const varying = report.axes.filter((axis) => axis.labels.length > 1);
// The position along each dimension.
const chosen = Object.fromEntries(report.axes.map((axis) => [axis.name, axis.chosen]));
const cohorts = varying.find((axis) => axis.name === "cohort");
const designAxes = varying.filter((axis) => axis !== cohorts);
// Whose figures the comparisons show: the "whole" pool's, the "worst" cohort's, or the chosen "cohort"'s.
const audience = { scope: report.openingScope };

const named = (list, name) => list.find((item) => item.name === name);
const positions = (count) => [...Array(count).keys()];
const inOrder = (axis) => positions(axis.places.length).sort((a, b) => axis.places[a] - axis.places[b]);

// The chosen design's value, or that of the design which differs from it by `changes`.
function at(array, changes = {}) {
  if (!array) return NaN;
  const place = (dim) => changes[dim] ?? chosen[dim];
  return array.values[array.dims.reduce((flat, dim, i) => flat * array.shape[i] + place(dim), 0)];
}

// A surface's `value` and `error` in a scope. One that is the same for all cohorts has only one.
const scoped = (surface, scope = audience.scope) => (surface.whole ? surface[scope] ?? {} : surface.cohort);
// The chosen cohort's value of a surface, and of a fact. Both are NaN if the store has none.
const valueOf = (name) => at(named(report.surfaces, name)?.cohort.value);
const fact = (name) => at(report.facts[name]) ?? NaN;

// Where a design lies in a summary that covers only some. Null if it is not covered.
function within(summary, changes = {}) {
  const places = Object.entries(summary.only).map(([dim, kept]) => [dim, kept.indexOf(changes[dim] ?? chosen[dim])]);
  return places.some(([, place]) => place < 0) ? null : { ...changes, ...Object.fromEntries(places) };
}

function along(array, dim, changes) {
  const count = array.shape[array.dims.indexOf(dim)];
  return positions(count).map((place) => at(array, { ...changes, [dim]: place }));
}

function span(values) {
  const finite = values.filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
}

const largest = (values) => Math.max(0, span(values.map(Math.abs))[1]);
