import { get, pathOf } from './api.js';
import { byId } from './dom.js';

/** @typedef {import('./camera.js').Point} Point @typedef {import('./api.js').Image} Image */

const METRES_A_DEGREE = 111_320;

/** The status line: the level, and the place and the samples under the pointer. */
export class Readout {
  /** @type {Point | null} On the screen. */
  pointer = null;
  /** @type {number[] | null} The samples last shown. */
  values = null;
  /** The formula that is displayed, whose value is then told too. */
  expression = '';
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
      this.#wanted = this.#shown = '';
      for (const id of ['position', 'place', 'degrees', 'values', 'scene']) byId(id).textContent = '';
      return;
    }

    // At a coarse zoom the pointer still stands on one stored pixel, whose value is worth more than a mean.
    const level = Math.min(0, camera.tileLevel);
    const digits = Math.max(0, Math.ceil(-camera.level * Math.LOG10E * Math.LN2));
    byId('position').textContent = [point.x, point.y].map((value) => (digits ? value.toFixed(digits) : Math.floor(value)))
      .join(', ');
    byId('place').textContent = image.crs === 'EPSG:4326' ? '' : coordinates(image.geoTransform, point, camera.level);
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
      const [path, { expression }] = [this.#shown, this];
      const paths = expression ? [path, `${path}&expression=${encodeURIComponent(expression)}`] : [path];
      const [pixel, result] = await Promise.all(paths.map((one) => get(one).catch(() => null)));
      const told = this.#wanted ? pixel : null;
      this.values = pixel?.coverage > 0 ? pixel.values : null;
      byId('values').textContent = told ? describe(told) + (result && told.coverage > 0 ? ` → ${describe(result)}` : '') : '';
      byId('degrees').textContent = told?.widthMetres ? degrees(told) : '';
      byId('scene').textContent = [told?.scene?.name, told?.scene?.date?.slice(0, 10)].filter(Boolean).join(' · ');
    }
    this.#isAsking = false;
  }
}

/** @type {(area: import('./api.js').Rect, point: Point) => boolean} */
const contains = (area, { x, y }) => x >= area.x && y >= area.y && x < area.x + area.width && y < area.y + area.height;

/** @type {(pixel: {lon: number, lat: number, widthMetres: number}) => string} With the digits that tell pixels apart. */
function degrees({ lon, lat, widthMetres }) {
  const digits = Math.min(12, Math.max(1, Math.ceil(Math.log10(METRES_A_DEGREE / widthMetres))));
  return `${Math.abs(lat).toFixed(digits)}° ${lat < 0 ? 'S' : 'N'}, ${Math.abs(lon).toFixed(digits)}° ${lon < 0 ? 'W' : 'E'}`;
}

/** @type {(pixel: {values: (number | string)[], coverage: number, gaps: boolean[] | null}) => string} */
function describe({ values, coverage, gaps }) {
  const samples = values.map((value, band) => {
    if (gaps?.[band]) return 'gap';
    return typeof value === 'number' && !Number.isInteger(value) ? +value.toPrecision(7) : value;
  });
  return coverage === 0 ? 'empty' : `[${samples.join(', ')}]${coverage < 1 ? ` at ${Math.round(coverage * 100)}%` : ''}`;
}

/** @type {(transform: number[], point: Point, level: number) => string} With the digits that the zoom can tell apart. */
function coordinates([x0, xx, xy, y0, yx, yy], { x, y }, level) {
  if (x0 === undefined) return '';
  const digits = Math.min(12, Math.max(0, Math.ceil(-Math.log10(Math.hypot(xx, yx) * 2 ** level))));
  return `E ${(x0 + xx * x + xy * y).toFixed(digits)}, N ${(y0 + yx * x + yy * y).toFixed(digits)}`;
}
