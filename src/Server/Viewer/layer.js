import { Tiles } from './tiles.js';

/** @typedef {import('./camera.js').Camera} Camera @typedef {import('./tiles.js').Place} Place */

const SIDE = 256;
const SPARE_TILES_MAX = 300;

/** One version of an image, drawn flat. Until a tile arrives, an older or a coarser one stands in for it. */
export class Layer extends Tiles {
  #route;

  /** @param {() => void} redraw @param {string} route Where under an image its tiles are. */
  constructor(redraw, route = 'tiles') {
    super(redraw, ({ level, x, y }) => `${route}/${level}/${x}/${y}`, SPARE_TILES_MAX);
    this.#route = route;
  }

  /** @type {(place: Place, area: import('./api.js').Rect) => boolean} */
  mayShow(place, area) { return this.#route !== 'tiles' || touches(place, area); }

  /** @type {(context: CanvasRenderingContext2D, camera: Camera) => void} */
  draw(context, camera) {
    const places = this.image ? visible(camera, this.image.bounds) : [];
    places.forEach((place) => this.#drawPlace(context, camera, place));
    this.want(places);
  }

  /** @type {(context: CanvasRenderingContext2D, camera: Camera, place: Place) => void} */
  #drawPlace(context, camera, place) {
    const { level, x, y } = place;
    const children = [0, 1, 2, 3].map((i) => ({ level: level - 1, x: 2 * x + (i & 1), y: 2 * y + (i >> 1) }));
    const hasChildren = !this.find(place) && children.some((child) => this.find(child));
    for (const part of hasChildren ? children : [place]) {
      const found = this.findAbove(part);
      if (!found) continue;
      const { tile, span } = found;
      const [left, top] = corner(camera, part.level, part.x, part.y);
      const [right, bottom] = corner(camera, part.level, part.x + 1, part.y + 1);
      const side = Math.max(1, SIDE / span);
      const offsets = [part.x - tile.x * span, part.y - tile.y * span];
      const [fromX, fromY] = offsets.map((offset) => Math.floor((offset * SIDE) / span));
      context.drawImage(tile.bitmap, fromX, fromY, side, side, left, top, right - left, bottom - top);
    }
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
