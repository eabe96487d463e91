import { picture, Refusal } from './api.js';
import { complain } from './dom.js';

/** @typedef {import('./api.js').Image} Image @typedef {import('./camera.js').Camera} Camera */
/** @typedef {{level: number, x: number, y: number}} Place @typedef {Place & {bitmap: ImageBitmap, isStale: boolean}} Tile */

const SIDE = 256;
const SPARE_TILES_MAX = 300;
const LOADS_MAX = 8;
const RETRY_MILLISECONDS = 2000;

/** @type {(place: Place) => string} */
const keyOf = ({ level, x, y }) => `${level}/${x}/${y}`;

/** The tiles of one version of an image. Until a tile arrives, an older or a coarser one stands in for it. */
export class Layer {
  /** @type {Image | null} */
  image = null;
  /** True when all that was last drawn was the real thing. */
  isComplete = true;
  /** @type {Map<string, Tile>} The least recently drawn come first. */
  #tiles = new Map();
  /** @type {Map<string, AbortController>} */
  #loads = new Map();
  #look = { query: '', format: 'png' };
  #resumeAt = 0;
  #redraw;
  #route;

  /** @param {() => void} redraw @param {string} route Where under an image its tiles are. */
  constructor(redraw, route = 'tiles') { [this.#redraw, this.#route] = [redraw, route]; }

  /** @type {(image: Image | null, look: {query: string, format: string}) => void} */
  show(image, look) {
    const [before, sameLook] = [this.image, look.query === this.#look.query && look.format === this.#look.format];
    if (before?.id === image?.id && sameLook) return;
    [this.image, this.#look, this.#resumeAt, this.isComplete] = [image, look, 0, false];
    this.#loads.forEach((load) => load.abort());
    this.#loads.clear();

    // A stretch is taken from the whole image, so any change can alter all of its tiles.
    const isPlain = this.#route === 'tiles' && !look.query && image?.type === 'uint8';
    const isLocal = sameLook && isPlain && before?.version === image.version - 1;
    for (const [key, tile] of this.#tiles) {
      if (!image || image.name !== before?.name) this.#drop(key);
      else tile.isStale ||= !isLocal || touches(tile, image.changedArea);
    }
    this.#redraw();
  }

  /** @type {(context: CanvasRenderingContext2D, camera: Camera) => void} */
  draw(context, camera) {
    const places = this.image ? visible(camera, this.image.bounds) : [];
    places.forEach((place) => this.#drawPlace(context, camera, place));
    const missing = places.filter((place) => this.#tiles.get(keyOf(place))?.isStale !== false);
    this.isComplete = missing.length === 0;
    this.#load(missing);
    [...this.#tiles.keys()].slice(0, Math.max(0, this.#tiles.size - places.length - SPARE_TILES_MAX))
      .forEach((key) => this.#drop(key));
  }

  /** @type {(context: CanvasRenderingContext2D, camera: Camera, place: Place) => void} */
  #drawPlace(context, camera, place) {
    const { level, x, y } = place;
    const children = [0, 1, 2, 3].map((i) => ({ level: level - 1, x: 2 * x + (i & 1), y: 2 * y + (i >> 1) }));
    const hasChildren = !this.#tiles.has(keyOf(place)) && children.some((child) => this.#tiles.has(keyOf(child)));
    for (const part of hasChildren ? children : [place]) {
      for (let up = 0, span = 1; up < 48; up++, span *= 2) {
        const key = keyOf({ level: part.level + up, x: Math.floor(part.x / span), y: Math.floor(part.y / span) });
        const tile = this.#tiles.get(key);
        if (!tile) continue;
        this.#tiles.delete(key);
        this.#tiles.set(key, tile);
        const [left, top] = corner(camera, part.level, part.x, part.y);
        const [right, bottom] = corner(camera, part.level, part.x + 1, part.y + 1);
        const side = Math.max(1, SIDE / span);
        const offsets = [part.x - tile.x * span, part.y - tile.y * span];
        const [fromX, fromY] = offsets.map((offset) => Math.floor((offset * SIDE) / span));
        context.drawImage(tile.bitmap, fromX, fromY, side, side, left, top, right - left, bottom - top);
        break;
      }
    }
  }

  /** @param {Place[]} missing The most wanted first. */
  #load(missing) {
    const wanted = new Set(missing.map(keyOf));
    for (const [key, load] of this.#loads) {
      if (!wanted.has(key) && this.#loads.delete(key)) load.abort();
    }
    for (const place of missing) {
      if (this.#loads.size >= LOADS_MAX || performance.now() < this.#resumeAt) return;
      if (!this.#loads.has(keyOf(place))) this.#fetch(place);
    }
  }

  /** @param {Place} place */
  async #fetch(place) {
    const [key, load, { query, format }] = [keyOf(place), new AbortController(), this.#look];
    this.#loads.set(key, load);
    try {
      const bitmap = await picture(/** @type {Image} */ (this.image), `${this.#route}/${key}.${format}`, query, load.signal);
      if (load.signal.aborted) return bitmap.close();
      this.#drop(key);
      this.#tiles.set(key, { ...place, bitmap, isStale: false });
    } catch (error) {
      if (load.signal.aborted) return;
      complain(error);

      // A request that is wrong will stay so until something else is shown.
      this.#resumeAt = error instanceof Refusal && error.status === 400 ? Infinity : performance.now() + RETRY_MILLISECONDS;
      setTimeout(this.#redraw, RETRY_MILLISECONDS + 10);
    }
    this.#loads.delete(key);
    this.#redraw();
  }

  /** @param {string} key */
  #drop(key) {
    this.#tiles.get(key)?.bitmap.close();
    this.#tiles.delete(key);
  }
}

/** @type {(camera: Camera, level: number, x: number, y: number) => number[]} On whole device pixels, so that no joins show. */
function corner(camera, level, x, y) {
  const point = camera.toScreen({ x: x * SIDE * 2 ** level, y: y * SIDE * 2 ** level });
  return [Math.round(point.x * devicePixelRatio), Math.round(point.y * devicePixelRatio)];
}

/** @type {(tile: Place, area: import('./api.js').Rect) => boolean} With a margin, since splines spread a change. */
function touches({ level, x, y }, area) {
  const [side, margin] = [SIDE * 2 ** level, 8 * 2 ** level];
  return x * side - margin < area.x + area.width && (x + 1) * side + margin > area.x
    && y * side - margin < area.y + area.height && (y + 1) * side + margin > area.y;
}

/** @type {(camera: Camera, bounds: import('./api.js').Rect) => Place[]} From the centre outwards. */
function visible(camera, bounds) {
  const [level, from, to] =
    [camera.tileLevel, camera.toImage({ x: 0, y: 0 }), camera.toImage({ x: camera.width, y: camera.height })];
  const side = SIDE * 2 ** level;
  const places = [];
  for (let y = Math.floor(Math.max(from.y, bounds.y) / side); y * side < Math.min(to.y, bounds.y + bounds.height); y++) {
    for (let x = Math.floor(Math.max(from.x, bounds.x) / side); x * side < Math.min(to.x, bounds.x + bounds.width); x++) {
      places.push({ level, x, y });
    }
  }
  const distance = (/** @type {Place} */ place) => Math.hypot(place.x + 0.5 - camera.x / side, place.y + 0.5 - camera.y / side);
  return places.sort((a, b) => distance(a) - distance(b));
}
