/* global document, DOMParser, matchMedia */
// Charts whose points show their numbers, under the pointer or by the arrow keys.

const SVG_TAGS = new Set('svg g path rect line text tspan defs clipPath linearGradient stop'.split(' '));
const NARROW = matchMedia('(max-width: 520px)');
/** How near a pointer must come to a point, in the drawing's units. */
const REACH = 40;
const HINT = 'Point at the chart for its numbers.';
let nDrawings = 0;

/** Strings among the children become text, never markup. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** A computed shade, unlike a named colour, has no rule in the style sheet, and may be too dark for a dark page. */
function lightenedInDark(colour) {
  return `light-dark(${colour}, color-mix(in srgb, ${colour} 65%, white))`;
}

/** The server has escaped the text. Even so, nothing is kept that could run or fetch. Ids get a prefix, since each drawing counts from 1. */
function parseDrawing(source) {
  const svg = new DOMParser().parseFromString(source, 'image/svg+xml').documentElement;
  const prefix = `drawing${++nDrawings}-`;
  for (const node of [svg, ...svg.querySelectorAll('*')]) {
    if (!SVG_TAGS.has(node.localName)) node.remove();
    for (const { name, value } of [...node.attributes]) {
      if (/^on|href$/i.test(name)) node.removeAttribute(name);
      else if (name === 'id') node.id = prefix + value;
      else if (value.startsWith('rgb(')) node.style.setProperty(name, lightenedInDark(value));
      else if (value.startsWith('url(#')) node.setAttribute(name, value.replace('#', `#${prefix}`));
    }
  }
  svg.setAttribute('aria-hidden', 'true');
  return svg;
}

function nearestPoint(points, x, y) {
  const distances = points.map((point) => Math.hypot(point.x - x, point.y - y));
  const least = Math.min(...distances);
  return least <= REACH ? distances.indexOf(least) : -1;
}

/** The point that a key leads to, -1 for none, or undefined for a key that is not ours. */
function pointAfterKey(key, current, count) {
  const next = Math.min(count - 1, current + 1);
  const previous = Math.max(0, current - 1);
  return {
    ArrowRight: next,
    ArrowDown: next,
    ArrowLeft: previous,
    ArrowUp: previous,
    PageDown: Math.min(count - 1, current + 10),
    PageUp: Math.max(0, current - 10),
    Home: 0,
    End: count - 1,
    Escape: -1,
  }[key];
}

function plotElement({ svg: source, points }, title) {
  const svg = parseDrawing(source);
  const ring = element('div', 'ring');
  const tip = element('div', 'tip');
  const plot = element('div', 'plot', svg, ring, tip);
  const { width, height } = svg.viewBox.baseVal;
  let current = -1;

  function show(index) {
    if (index === current) return;
    current = index;
    const point = points[index];
    plot.classList.toggle('reading', point !== undefined);
    tip.replaceChildren(...(point?.lines ?? []).map((line) => element('div', '', line)));
    if (!point) return;
    ring.style.left = `${(100 * point.x) / width}%`;
    ring.style.top = `${(100 * point.y) / height}%`;
    // The numbers go above the point where they fit, and stay within the chart's width.
    const scale = plot.clientWidth / width;
    const above = scale * point.y - tip.offsetHeight - 12;
    const centred = scale * point.x - tip.offsetWidth / 2;
    tip.style.left = `${Math.max(0, Math.min(centred, plot.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${above >= 0 ? above : scale * point.y + 12}px`;
  }

  function followPointer({ clientX, clientY }) {
    const box = svg.getBoundingClientRect();
    const scale = box.width / width;
    show(nearestPoint(points, (clientX - box.left) / scale, (clientY - box.top) / scale));
  }

  plot.style.maxWidth = `${1.15 * width}px`;
  plot.tabIndex = 0;
  plot.setAttribute('role', 'application');
  plot.setAttribute('aria-label', `${title}. The arrow keys go through its points.`);
  tip.setAttribute('aria-live', 'polite');
  plot.addEventListener('pointermove', followPointer);
  plot.addEventListener('pointerdown', followPointer);
  // A finger leaves as soon as it is lifted, and its reader has not read yet.
  plot.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'touch' || show(-1));
  plot.addEventListener('focus', () => plot.matches(':focus-visible') && show(Math.max(0, current)));
  plot.addEventListener('blur', () => show(-1));
  plot.addEventListener('keydown', (event) => {
    const index = pointAfterKey(event.key, current, points.length);
    if (index === undefined) return;
    event.preventDefault();
    show(index);
  });
  return plot;
}

export function chartElement({ title, note, wide, narrow }) {
  const caption = element(
    'figcaption',
    '',
    element('strong', '', title),
    element('span', 'small_print', `${note} ${HINT}`),
  );
  const figure = element('figure');
  const draw = () => figure.replaceChildren(caption, plotElement(NARROW.matches ? narrow : wide, title));
  NARROW.addEventListener('change', draw);
  draw();
  return figure;
}
