import { Palette } from './palette.js';

/** @typedef {import('./camera.js').Point} Point @typedef {ReturnType<Palette['describe']>} Effect */
/** @typedef {{points: Point[], level: number, radius: number, effect: Effect, isSent: boolean}} Stroke */

/** Collects strokes at the level on the screen, and shows each until the tiles that hold it have arrived. */
export class Brush {
  palette = new Palette();
  /** @type {Point | null} The pointer, on the screen. */
  pointer = null;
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

  get isActive() { return this.palette.tool !== 'pan'; }

  /** @param {Point} point */
  start(point) {
    const [{ camera }, effect] = [this.#stage, this.palette.describe()];
    const radius = (this.palette.size / 2) * 2 ** camera.level;
    this.#open = { points: [camera.toImage(point)], level: camera.tileLevel, radius, effect, isSent: false };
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
    await this.#editor.apply(toEdit(stroke));
    stroke.isSent = true;
    this.#stage.redraw();
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    const { camera, current } = this.#stage;
    this.#strokes = this.#strokes.filter((stroke) => !(stroke.isSent && current.isComplete));
    context.save();
    context.lineCap = context.lineJoin = 'round';
    for (const { points, radius, effect } of this.#strokes) {
      context.beginPath();
      [points[0], ...points].map((point) => camera.toScreen(point))
        .forEach(({ x, y }, index) => context.lineTo(x + (index ? 0.01 : 0), y));
      context.lineWidth = ((2 - effect.softness) * radius) / 2 ** camera.level;
      [context.strokeStyle, context.globalAlpha] = [effect.colour, effect.alpha];
      context.stroke();
    }
    context.restore();
    if (this.isActive && this.pointer) {
      context.beginPath();
      context.arc(this.pointer.x, this.pointer.y, this.palette.size / 2, 0, 2 * Math.PI);
      for (const [lineWidth, strokeStyle] of [[3, '#0007'], [1, '#fff']]) Object.assign(context, { lineWidth, strokeStyle })
        .stroke();
    }
  }
}

/** @type {(stroke: Stroke) => object} */
function toEdit({ points, level, radius, effect }) {
  const path = points.map(({ x, y }) => ({ x: x / 2 ** level, y: y / 2 ** level }));
  return { level, ...effect.edit({ stroke: { path, radius: radius / 2 ** level, softness: effect.softness } }) };
}
