import { axesOf, combine, dot, focalLength } from './gaze.js';
import { QuadRenderer } from './quads.js';
import { Tiles } from './tiles.js';

/** @typedef {import('./camera.js').Camera} Camera @typedef {import('./tiles.js').Place} Place */

const SPARE_TILES_MAX = 80;

/** A face may have this share of the screen's pixels before the next level takes over. */
const DENSITY_MIN = 0.85;

/** @type {Record<string, number[][]>} From each face's middle to its right and bottom edges, and the way to that middle. */
const FACES = {
  f: [[1, 0, 0], [0, -1, 0], [0, 0, 1]],
  r: [[0, 0, -1], [0, -1, 0], [1, 0, 0]],
  b: [[-1, 0, 0], [0, -1, 0], [0, 0, -1]],
  l: [[0, 0, 1], [0, -1, 0], [-1, 0, 0]],
  u: [[1, 0, 0], [0, 0, 1], [0, 1, 0]],
  d: [[1, 0, 0], [0, 0, -1], [0, -1, 0]],
};
const CORNERS = [[0, 0], [1, 0], [1, 1], [0, 1]];
const WHOLE_FACES = Object.keys(FACES).map((face) => ({ face, level: 1, x: 0, y: 0 }));

/** One version of a sphere, seen from its middle. It is drawn from the server's cube faces. */
export class CubeLayer extends Tiles {
  /** @param {() => void} redraw */
  constructor(redraw) { super(redraw, ({ face, level, x, y }) => `cube/${level}/${face}${y}_${x}`, SPARE_TILES_MAX); }

  /** @param {import('./tiles.js').Tile} tile */
  release(tile) {
    QuadRenderer.shared()?.forget(tile.bitmap);
    super.release(tile);
  }

  /** @type {(context: CanvasRenderingContext2D, camera: Camera) => void} */
  draw(context, camera) {
    const renderer = this.image && QuadRenderer.shared();
    if (!renderer || !camera.sphere) return;
    const [axes, focal] = [axesOf(camera.sphere, camera), focalLength(camera.sphere, camera.level)];
    const scales = [(2 * focal) / camera.width, (2 * focal) / camera.height, 1];

    /** @type {(place: Place) => number[][]} In sight, the first two numbers of each are within plus and minus the third. */
    const cornersOf = ({ face = 'f', level, x, y }) => CORNERS.map(([right, down]) => {
      const direction = combine(FACES[face], [(x + right) * 2 ** (2 - level) - 1, (y + down) * 2 ** (2 - level) - 1, 1]);
      return axes.map((axis, i) => dot(axis, direction) * scales[i]);
    });

    // The whole faces come first. They stand in for all the rest, and tell the size of a tile.
    const side = this.find(WHOLE_FACES[0])?.bitmap.width ?? Infinity;
    const level = 1 + Math.max(0, Math.ceil(Math.log2((2 * focal * devicePixelRatio * DENSITY_MIN) / side)));
    const places = WHOLE_FACES.flatMap((place) => inSight(place, level, cornersOf));
    const quads = places.flatMap((place) => {
      const found = this.findAbove(place);
      if (!found) return [];
      const { tile, span } = found;
      const spots = CORNERS.map(([right, down]) => [(place.x + right) / span - tile.x, (place.y + down) / span - tile.y]);
      return [{ bitmap: tile.bitmap, corners: cornersOf(place).map((corner, i) => [...corner, ...spots[i]]) }];
    });
    context.drawImage(renderer.render(quads, context.canvas), 0, 0);

    const offCentre = (/** @type {Place} */ place) =>
      Math.min(...cornersOf(place).map(([x, y, z]) => (z > 0 ? Math.hypot(x, y) / z : Number.MAX_VALUE)));
    this.want([...WHOLE_FACES, ...places.sort((a, b) => offCentre(a) - offCentre(b))]);
  }
}

/** @type {(place: Place, level: number, cornersOf: (place: Place) => number[][]) => Place[]} Its tiles on a finer level. */
function inSight(place, level, cornersOf) {
  const corners = cornersOf(place);
  const edges = [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1], [0, 0, 1]];
  if (edges.some((edge) => corners.every((corner) => dot(edge, corner) < 0))) return [];
  if (place.level === level) return [place];
  return CORNERS.flatMap(([right, down]) =>
    inSight({ ...place, level: place.level + 1, x: 2 * place.x + right, y: 2 * place.y + down }, level, cornersOf));
}
