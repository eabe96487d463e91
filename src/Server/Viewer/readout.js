import { get, pathOf } from './api.js';
import { byId } from './dom.js';

/** @typedef {import('./camera.js').Point} Point @typedef {import('./api.js').Image} Image */

/** The status line: the level, and the place and the samples under the pointer. */
export class Readout {
  /** @type {Point | null} On the screen. */
  pointer = null;
  /** @type {number[] | null} The samples last shown. */
  values = null;
  #wanted = '';
  #shown = '';
  #isAsking = false;

  /** @param {import('./stage.js').Stage} stage */
  constructor(stage) { stage.overlays.push(() => this.#update(stage)); }

  /** @param {import('./stage.js').Stage} stage */
  #update({ camera, current, compared, split }) {
    const times = 2 ** -camera.level;
    const zoom = times >= 10 ? `${Math.round(times).toLocaleString('en')}×` : `${+(times * 100).toPrecision(3)}%`;
    byId('level').textContent = `level ${camera.tileLevel} · ${zoom}`;
    const image = this.pointer && ((this.pointer.x < camera.width * split && compared.image) || current.image);
    const point = this.pointer && camera.toImage(this.pointer);
    if (!image || !point || !contains(image.bounds, point)) {
      this.#wanted = this.#shown = byId('position').textContent = byId('place').textContent = byId('values').textContent = '';
      return;
    }

    // At a coarse zoom the pointer still stands on one stored pixel, whose value is worth more than a mean.
    const level = Math.min(0, camera.tileLevel);
    const digits = Math.max(0, Math.ceil(-camera.level * Math.LOG10E * Math.LN2));
    byId('position').textContent = [point.x, point.y].map((value) => (digits ? value.toFixed(digits) : Math.floor(value)))
      .join(', ');
    byId('place').textContent = coordinates(image.geoTransform, point, camera.level);
    const [x, y] = [point.x, point.y].map((value) => Math.floor(value / 2 ** level));
    this.#wanted = `${pathOf(image)}/pixel?version=${image.version}&level=${level}&x=${x}&y=${y}`;
    this.#ask();
  }

  /** One request at a time, always for the newest place. */
  async #ask() {
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#wanted && this.#wanted !== this.#shown) {
      this.#shown = this.#wanted;
      const pixel = await get(this.#shown).catch(() => null);
      this.values = pixel?.coverage > 0 ? pixel.values : null;
      byId('values').textContent = pixel && this.#wanted ? describe(pixel) : '';
    }
    this.#isAsking = false;
  }
}

/** @type {(area: import('./api.js').Rect, point: Point) => boolean} */
const contains = (area, { x, y }) => x >= area.x && y >= area.y && x < area.x + area.width && y < area.y + area.height;

/** @type {(pixel: {values: (number | string)[], coverage: number}) => string} */
function describe({ values, coverage }) {
  const samples = values.map((value) => (typeof value === 'number' && !Number.isInteger(value) ? +value.toPrecision(7) : value));
  return coverage === 0 ? 'empty' : `[${samples.join(', ')}]${coverage < 1 ? ` at ${Math.round(coverage * 100)}%` : ''}`;
}

/** @type {(transform: number[], point: Point, level: number) => string} With the digits that the zoom can tell apart. */
function coordinates([x0, xx, xy, y0, yx, yy], { x, y }, level) {
  if (x0 === undefined) return '';
  const digits = Math.min(12, Math.max(0, Math.ceil(-Math.log10(Math.hypot(xx, yx) * 2 ** level))));
  return `E ${(x0 + xx * x + xy * y).toFixed(digits)}, N ${(y0 + yx * x + yy * y).toFixed(digits)}`;
}
