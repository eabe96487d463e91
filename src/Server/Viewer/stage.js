import { Camera } from './camera.js';
import { CubeLayer } from './cube.js';
import { byId } from './dom.js';
import { Layer } from './layer.js';

/** @typedef {import('./api.js').Image} Image */

/** The canvas: the image, an older version left of the divider, and whatever is drawn over them. */
export class Stage {
  /** @type {HTMLCanvasElement} */
  canvas = byId('stage');
  camera = new Camera();
  /** The current version and the compared one, for a flat view and for looking around. */
  #flat = [0, 1].map(() => new Layer(() => this.redraw()));
  #around = [0, 1].map(() => new CubeLayer(() => this.redraw()));
  /** @type {Layer[]} Mostly transparent tiles, drawn over the current version. */
  upperLayers = [];
  /** Whether an overlay still lacks something that it has asked for. */
  isWaiting = () => false;
  /** The share of the width that shows the compared version. */
  split = 0.5;
  /** @type {((context: CanvasRenderingContext2D) => void)[]} Called after each frame, to draw in points of the screen. */
  overlays = [];
  #context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext('2d'));
  #chequers = chequers(this.#context);
  #isDue = false;
  #drawnAt = 0;

  constructor() {
    new ResizeObserver(() => this.#draw(performance.now())).observe(this.canvas);
  }

  get current() { return (this.camera.sphere ? this.#around : this.#flat)[0]; }

  get compared() { return (this.camera.sphere ? this.#around : this.#flat)[1]; }

  /** @type {(current: Image | null, compared: Image | null, look: import('./display.js').Look) => void} */
  show(current, compared, look) {
    const [used, unused] = this.camera.sphere ? [this.#around, this.#flat] : [this.#flat, this.#around];
    used.forEach((layer, index) => layer.show([current, compared][index], look));
    unused.forEach((layer) => layer.show(null, look));
  }

  measure() {
    const { width, height } = this.canvas.getBoundingClientRect();
    Object.assign(this.camera, { width: Math.max(1, width), height: Math.max(1, height) });
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (size.width !== this.canvas.width || size.height !== this.canvas.height) Object.assign(this.canvas, size);
  }

  redraw() {
    this.canvas.ariaBusy = 'true';
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame((now) => {
      this.#isDue = false;
      this.#draw(now);
    });
  }

  /** @param {number} now */
  #draw(now) {
    const { camera, canvas } = this;
    const context = this.#context;
    this.measure();
    camera.advance(now - this.#drawnAt > 250 ? 16 : Math.max(0, now - this.#drawnAt));
    this.#drawnAt = now;
    context.resetTransform();
    context.clearRect(0, 0, canvas.width, canvas.height);
    const edge = this.compared.image ? Math.round(canvas.width * this.split) : 0;
    this.#drawLayer(this.compared, 0, edge);
    this.#drawLayer(this.current, edge, canvas.width, this.upperLayers);
    context.scale(devicePixelRatio, devicePixelRatio);
    this.overlays.forEach((overlay) => overlay(context));
    const isComplete = [this.current, this.compared, ...this.upperLayers].every((layer) => layer.isComplete);
    canvas.ariaBusy = String(this.#isDue || !isComplete || this.isWaiting());
    if (camera.isMoving) this.redraw();
  }

  /** @type {(layer: Layer | CubeLayer, from: number, to: number, upper?: Layer[]) => void} */
  #drawLayer(layer, from, to, upper = []) {
    const context = this.#context;
    const bounds = layer.image?.bounds ?? { x: 0, y: 0, width: 0, height: 0 };
    const corners = this.camera.sphere
      ? [{ x: 0, y: 0 }, { x: Infinity, y: Infinity }]
      : [bounds, { x: bounds.x + bounds.width, y: bounds.y + bounds.height }].map((point) => this.camera.toScreen(point));
    const [start, end] = corners.map(({ x, y }) => ({
      x: Math.min(Math.max(Math.round(x * devicePixelRatio), from), to),
      y: Math.min(Math.max(Math.round(y * devicePixelRatio), 0), this.canvas.height),
    }));
    context.save();
    context.beginPath();
    context.rect(start.x, start.y, end.x - start.x, end.y - start.y);
    context.fillStyle = this.#chequers;
    context.fill();
    context.clip();
    [layer, ...upper].forEach((one) => one.draw(context, this.camera));
    context.restore();
  }
}

/** @type {(context: CanvasRenderingContext2D) => CanvasPattern} What shows through transparency. */
function chequers(context) {
  const cell = Object.assign(document.createElement('canvas'), { width: 20, height: 20 });
  const pen = /** @type {CanvasRenderingContext2D} */ (cell.getContext('2d'));
  pen.fillStyle = '#171b1f';
  pen.fillRect(0, 0, 20, 20);
  pen.fillStyle = '#1e2328';
  pen.fillRect(0, 0, 10, 10);
  pen.fillRect(10, 10, 10, 10);
  return /** @type {CanvasPattern} */ (context.createPattern(cell, 'repeat'));
}
