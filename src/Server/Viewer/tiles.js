import { picture, Refusal } from './api.js';
import { complain } from './dom.js';

/** @typedef {import('./api.js').Image} Image @typedef {import('./display.js').Look} Look */
/** @typedef {{level: number, x: number, y: number, face?: string}} Place */
/** @typedef {Place & {bitmap: ImageBitmap, isStale: boolean}} Tile */

const LOADS_MAX = 8;
const RETRY_MILLISECONDS = 2000;

/** Fetches and keeps the tiles of one version of an image. A tile of another version or look stays until its own arrives. */
export class Tiles {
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
  #pathOf;
  #sparesMax;

  /**
   * @param {() => void} redraw
   * @param {(place: Place) => string} pathOf Where under an image a tile is.
   * @param {number} sparesMax How many tiles to keep that are out of sight.
   */
  constructor(redraw, pathOf, sparesMax) { [this.#redraw, this.#pathOf, this.#sparesMax] = [redraw, pathOf, sparesMax]; }

  /** @type {(image: Image | null, look: Look) => void} */
  show(image, look) {
    const [before, sameLook] = [this.image, look.query === this.#look.query && look.format === this.#look.format];
    if (before?.id === image?.id && sameLook) return;
    [this.image, this.#look, this.#resumeAt, this.isComplete] = [image, look, 0, !image];
    this.#loads.forEach((load) => load.abort());
    this.#loads.clear();

    // A stretch is taken from the whole image, so any change can alter all of its tiles.
    const isLocal = sameLook && !look.query && image?.type === 'uint8' && before?.version === image.version - 1;
    for (const [key, tile] of this.#tiles) {
      if (!image || image.name !== before?.name) this.#drop(key);
      else tile.isStale ||= !isLocal || this.mayShow(tile, image.changedArea);
    }
    this.#redraw();
  }

  /** @type {(place: Place, area: import('./api.js').Rect) => boolean} Whether a change to an area can alter a tile. */
  mayShow() { return true; }

  /** @param {Tile} tile It is no longer kept. */
  release(tile) { tile.bitmap.close(); }

  /** @type {(place: Place) => Tile | undefined} A tile that is found counts as drawn. */
  find(place) {
    const key = this.#pathOf(place);
    const tile = this.#tiles.get(key);
    if (tile && this.#tiles.delete(key)) this.#tiles.set(key, tile);
    return tile;
  }

  /** @type {(place: Place) => {tile: Tile, span: number} | null} Its tile, or a coarser one that spans so many like it. */
  findAbove(place) {
    for (let up = 0, span = 1; up < 48; up++, span *= 2) {
      const [x, y] = [Math.floor(place.x / span), Math.floor(place.y / span)];

      // A cube counts its levels from the coarsest.
      const tile = this.find({ ...place, level: place.level + (place.face ? -up : up), x, y });
      if (tile) return { tile, span };
    }
    return null;
  }

  /** @param {Place[]} places What is in sight, the most wanted first. */
  want(places) {
    const missing = places.filter((place) => this.find(place)?.isStale !== false);
    const wanted = new Set(missing.map(this.#pathOf));
    this.isComplete = missing.length === 0;
    [...this.#tiles.keys()].slice(0, Math.max(0, this.#tiles.size - places.length - this.#sparesMax))
      .forEach((key) => this.#drop(key));
    for (const [key, load] of this.#loads) {
      if (!wanted.has(key) && this.#loads.delete(key)) load.abort();
    }
    for (const place of missing) {
      if (this.#loads.size >= LOADS_MAX || performance.now() < this.#resumeAt) return;
      if (!this.#loads.has(this.#pathOf(place))) this.#fetch(place);
    }
  }

  /** @param {Place} place */
  async #fetch(place) {
    const [key, load, { query, format }] = [this.#pathOf(place), new AbortController(), this.#look];
    this.#loads.set(key, load);
    try {
      const bitmap = await picture(/** @type {Image} */ (this.image), `${key}.${format}`, query, load.signal);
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
    const tile = this.#tiles.get(key);
    if (tile && this.#tiles.delete(key)) this.release(tile);
  }
}
