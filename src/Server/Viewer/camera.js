import { axesOf, combine, focalLength, levelFor, pixelToward } from './gaze.js';

/** @typedef {import('./api.js').Rect} Rect @typedef {{x: number, y: number}} Point */

/** A double must still place the pointer to a fraction of a pixel. */
const PIXELS_FROM_ORIGIN_MAX = 2 ** 43;
const EASING_MILLISECONDS = 70;

/** The angles across the longer side of the screen while looking around. */
const [USUAL_DEGREES, DEGREES_MIN, DEGREES_MAX] = [100, 0.002, 125];

/**
 * What part of level 0 is on the screen. Its level is fractional: a point of the screen is 2^level pixels of level 0 wide.
 * While it looks around a sphere, that holds in the middle of the screen.
 */
export class Camera {
  x = 0;
  y = 0;
  level = 0;
  width = 1;
  height = 1;
  /** @type {Rect} */
  bounds = { x: 0, y: 0, width: 1, height: 1 };
  /** @type {Rect | null} The whole sphere that it looks around in, or null for a flat view. */
  sphere = null;
  /** @type {{level: number, anchor: Point} | null} */
  #goal = null;

  get isMoving() { return this.#goal !== null; }

  /** The whole level to draw, and to paint at. */
  get tileLevel() { return Math.floor(this.level - Math.log2(devicePixelRatio) + 0.3); }

  /** @type {(point: Point) => Point} */
  toImage(point) {
    if (this.sphere) {
      const offsets = [point.x - this.width / 2, this.height / 2 - point.y, focalLength(this.sphere, this.level)];
      const { x, y } = pixelToward(this.sphere, combine(axesOf(this.sphere, this), offsets));
      return { x: this.#turned(x, this.sphere), y };
    }
    const scale = 2 ** this.level;
    return { x: this.x + (point.x - this.width / 2) * scale, y: this.y + (point.y - this.height / 2) * scale };
  }

  /** @type {(point: Point) => Point} Only for a flat view. */
  toScreen(point) {
    const scale = 2 ** this.level;
    return { x: (point.x - this.x) / scale + this.width / 2, y: (point.y - this.y) / scale + this.height / 2 };
  }

  /** @type {(x: number, y: number, level: number) => void} Keeps some of the image in sight. */
  moveTo(x, y, level) {
    const { bounds } = this;
    this.x = this.sphere ? this.#turned(x, this.sphere) : Math.min(Math.max(x, bounds.x), bounds.x + bounds.width);
    this.y = Math.min(Math.max(y, bounds.y), bounds.y + bounds.height);
    this.level = this.#allowed(level);
  }

  /** @param {Rect | null} sphere Looks around it from now on, or goes back to a flat view, with the same pixel in the middle. */
  enter(sphere) {
    const isNew = !this.sphere && !!sphere;
    this.sphere = sphere;
    this.moveTo(this.x, this.y, isNew ? Math.min(this.level, this.#fitLevel()) : this.level);
  }

  fit() {
    this.#goal = null;
    this.moveTo(this.bounds.x + this.bounds.width / 2, this.bounds.y + this.bounds.height / 2, this.#fitLevel());
  }

  /** @type {(dx: number, dy: number) => void} */
  pan(dx, dy) { this.moveTo(this.x - dx * 2 ** this.level, this.y - dy * 2 ** this.level, this.level); }

  /** @type {(levels: number, anchor?: Point) => void} Glides that many levels finer, around a point of the screen. */
  zoom(levels, anchor = { x: this.width / 2, y: this.height / 2 }) {
    this.#goal = { level: this.#allowed((this.#goal ?? this).level - levels), anchor };
  }

  /** @type {(level: number, anchor: Point) => void} */
  setLevel(level, anchor) {
    const fixed = this.toImage(anchor);
    this.level = this.#allowed(level);
    const moved = this.toImage(anchor);

    // Near a pole, following the anchor would spin the view.
    if (this.sphere && Math.abs((fixed.y - this.sphere.y) / this.sphere.height - 0.5) > 0.4) return;
    this.moveTo(this.x + fixed.x - moved.x, this.y + fixed.y - moved.y, this.level);
  }

  /** @param {number} milliseconds Since the last frame. */
  advance(milliseconds) {
    if (!this.#goal) return;
    const left = (this.#allowed(this.#goal.level) - this.level) * Math.exp(-milliseconds / EASING_MILLISECONDS);
    const arrives = Math.abs(left) < 0.004;
    this.setLevel(this.#allowed(this.#goal.level) - (arrives ? 0 : left), this.#goal.anchor);
    if (arrives) this.#goal = null;
  }

  #fitLevel() {
    if (this.sphere) return levelFor(this.sphere, Math.max(this.width, this.height), USUAL_DEGREES);
    return Math.log2(Math.max(this.bounds.width / this.width, this.bounds.height / this.height) * 1.06);
  }

  /** @type {(x: number, sphere: Rect) => number} The same direction, within one turn from the image's left edge. */
  #turned(x, { width }) { return x - width * Math.floor((x - this.bounds.x) / width); }

  /** @param {number} level */
  #allowed(level) {
    const [{ sphere }, points] = [this, Math.max(this.width, this.height)];
    if (sphere) return Math.min(Math.max(level, levelFor(sphere, points, DEGREES_MIN)), levelFor(sphere, points, DEGREES_MAX));
    const reach = Math.max(Math.abs(this.x), Math.abs(this.y), 1024);
    return Math.min(Math.max(level, Math.ceil(Math.log2(reach / PIXELS_FROM_ORIGIN_MAX))), Math.max(this.#fitLevel() + 2, 0));
  }
}
