import { byId, fields } from './dom.js';

/** @typedef {import('./camera.js').Point} Point @typedef {import('./api.js').Image} Image */
/** @typedef {{points: Point[], level: number, radius: number, settings: Record<string, string>, isSent: boolean}} Stroke */

/** Collects strokes at the level on the screen, and shows each until the tiles that hold it have arrived. */
export class Brush {
  isActive = false;
  /** @type {Point | null} The pointer, on the screen. */
  pointer = null;
  #form = byId('brush');
  /** @type {Stroke[]} */
  #strokes = [];
  /** @type {Stroke | null} */
  #open = null;
  #stage;
  #editor;

  /** @param {import('./stage.js').Stage} stage @param {import('./editor.js').Editor} editor */
  constructor(stage, editor) {
    [this.#stage, this.#editor] = [stage, editor];
    stage.overlays.push((context) => this.#draw(context));
  }

  /** @param {Image} image */
  suit(image) {
    byId('colour-row').hidden = !takesColour(image);
    byId('samples-row').hidden = takesColour(image);
  }

  /** @param {number[]} values A pixel's samples. */
  pick(values) {
    const rgb = values.length < 3 ? [values[0], values[0], values[0]] : values.slice(0, 3);
    this.#form.elements.samples.value = values.join(',');
    if (!byId('colour-row').hidden) this.#form.elements.colour.value =
      `#${rgb.map((value) => value.toString(16).padStart(2, '0')).join('')}`;
  }

  /** @param {number} factor */
  resize(factor) { this.#form.elements.size.value = Math.round(this.#form.elements.size.value * factor + Math.sign(factor - 1)); }

  /** @param {Point} point */
  start(point) {
    const [{ camera }, settings] = [this.#stage, fields(this.#form)];
    const radius = (+settings.size / 2) * 2 ** camera.level;
    this.#open = { points: [camera.toImage(point)], level: camera.tileLevel, radius, settings, isSent: false };
    this.#strokes.push(this.#open);
  }

  /** @param {Point} point */
  extend(point) {
    if (!this.#open) return;
    const [next, last] = [this.#stage.camera.toImage(point), this.#open.points[this.#open.points.length - 1]];
    if (Math.hypot(next.x - last.x, next.y - last.y) >= 2 * 2 ** this.#stage.camera.level) this.#open.points.push(next);
  }

  abandon() {
    this.#strokes = this.#strokes.filter((stroke) => stroke !== this.#open);
    this.#open = null;
  }

  async finish() {
    const [stroke, image] = [this.#open, this.#stage.current.image];
    this.#open = null;
    if (!stroke || !image) return;
    await this.#editor.apply(toEdit(stroke, image));
    stroke.isSent = true;
    this.#stage.redraw();
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    const { camera, current } = this.#stage;
    this.#strokes = this.#strokes.filter((stroke) => !(stroke.isSent && current.isComplete));
    context.save();
    context.lineCap = context.lineJoin = 'round';
    for (const { points, radius, settings } of this.#strokes) {
      context.beginPath();
      [points[0], ...points].map((point) => camera.toScreen(point))
        .forEach(({ x, y }, index) => context.lineTo(x + (index ? 0.01 : 0), y));
      context.lineWidth = ((2 - +settings.softness) * radius) / 2 ** camera.level;
      context.strokeStyle = settings.op === 'ERASE' ? '#171b1f' : settings.colour;
      context.globalAlpha = +settings.opacity * (settings.op === 'OVER' && !settings.texture ? 0.9 : 0.55);
      context.stroke();
    }
    context.restore();
    if (this.isActive && this.pointer) {
      context.beginPath();
      context.arc(this.pointer.x, this.pointer.y, this.#form.elements.size.value / 2, 0, 2 * Math.PI);
      for (const [lineWidth, strokeStyle] of [[3, '#0007'], [1, '#fff']]) Object.assign(context, { lineWidth, strokeStyle })
        .stroke();
    }
  }
}

/** @type {(image: Image) => boolean} Other images are painted with numbers. */
const takesColour = (image) => image.type === 'uint8' && (image.bands === 1 || image.bands === 3);

/** @type {(settings: Record<string, string>, image: Image) => number[]} */
function colourOf(settings, image) {
  if (!takesColour(image)) return settings.samples ? settings.samples.split(',').map(Number) : [];
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(settings.colour.slice(at, at + 2), 16));
  return image.bands === 3 ? [red, green, blue] : [Math.round(0.299 * red + 0.587 * green + 0.114 * blue)];
}

/** @type {(stroke: Stroke, image: Image) => object} */
function toEdit({ points, level, radius, settings }, image) {
  const path = points.map(({ x, y }) => ({ x: x / 2 ** level, y: y / 2 ** level }));
  return {
    level,
    paint: {
      shape: { stroke: { path, radius: radius / 2 ** level, softness: +settings.softness } },
      op: `COMPOSITE_OP_${settings.op}`,
      opacity: +settings.opacity,
      ...(settings.op === 'ERASE'
        ? {}
        : { color: colourOf(settings, image), textures: settings.texture ? [{ name: settings.texture }] : [] }),
    },
  };
}
