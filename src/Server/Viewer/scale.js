import { get, pathOf } from './api.js';
import { byId } from './dom.js';

/** @typedef {import('./api.js').Image} Image @typedef {import('./camera.js').Camera} Camera */

const POINTS_MAX = 120;

/** A projection's scale is measured again once the view has moved this far, in points. */
const STEP_POINTS = 64;

/** The scale bar: true from left to right at the centre of the view. Without a place on earth, it counts pixels of level 0. */
export class ScaleBar {
  #bar = byId('scale');
  /** @type {{name: string, metres: number | null} | null} The width of a pixel of level 0, where it was last measured. */
  #measured = null;
  #asked = '';
  #isAsking = false;
  #stage;

  /** @param {import('./stage.js').Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    stage.overlays.push(() => this.#update());
  }

  #update() {
    const { camera, current: { image } } = this.#stage;
    if (!image) return;
    if (image.crs && !camera.isMoving) this.#measure(image, camera);
    const isKnown = !image.crs || this.#measured?.name === image.name;
    const metres = image.crs ? this.#measured?.metres : null;
    const perPoint = (metres ?? 1) * 2 ** camera.level;
    const power = 10 ** Math.floor(Math.log10(POINTS_MAX * perPoint));
    const length = power * ([5, 2].find((times) => times * power <= POINTS_MAX * perPoint) ?? 1);
    this.#bar.hidden = !isKnown;
    this.#bar.firstElementChild.style.width = `${length / perPoint}px`;
    this.#bar.lastElementChild.textContent = metres ? inMetres(length) : `${plain(length)} px`;
  }

  /** @type {(image: Image, camera: Camera) => Promise<void>} */
  async #measure(image, camera) {
    const level = Math.max(0, camera.tileLevel);
    const [x, y] = [camera.x, camera.y].map((value) => Math.floor(value / 2 ** level));
    const place = `${image.name} ${level} ${Math.round(x / STEP_POINTS)} ${Math.round(y / STEP_POINTS)}`;
    if (this.#isAsking || place === this.#asked) return;
    [this.#asked, this.#isAsking] = [place, true];
    const pixel = await get(`${pathOf(image)}/pixel?version=${image.version}&level=${level}&x=${x}&y=${y}`).catch(() => null);
    if (pixel) this.#measured = { name: image.name, metres: pixel.widthMetres ? pixel.widthMetres / 2 ** level : null };
    this.#isAsking = false;
    this.#update();
  }
}

/** @param {number} value */
const plain = (value) => value.toLocaleString('en', { maximumSignificantDigits: 1 });

/** @param {number} metres */
function inMetres(metres) {
  /** @type {[number, string][]} */
  const units = [[1e3, 'km'], [1, 'm'], [1e-2, 'cm'], [1e-3, 'mm'], [1e-6, 'µm']];
  const [size, name] = units.find(([least]) => metres >= least * 0.999) ?? [1e-9, 'nm'];
  return `${plain(metres / size)} ${name}`;
}
