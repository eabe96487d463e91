import { get, pathOf } from './api.js';
import { byId } from './dom.js';
import { Layer } from './layer.js';

/** @typedef {import('./api.js').Image} Image */
/** @typedef {{outline: number[]}} Scene Its outline is x, y, x, y and so on, in pixels of level 0. */

const SCENES_MAX = 1000;

/** The scenes that a mosaic was made of: the footprint of each, and the seams between them. */
export class Scenes {
  /** @type {Image | null} */
  #image = null;
  #isWanted = false;
  #isOn = false;
  /** @type {Scene[]} */
  #scenes = [];
  #asked = '';
  #isAsking = false;
  #seams;
  #stage;

  /** @param {import('./stage.js').Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#seams = new Layer(() => stage.redraw(), 'seams');
    stage.upperLayers.push(this.#seams);
    stage.isWaiting = () => this.#isAsking;
    stage.overlays.unshift((context) => this.#draw(context));
  }

  /** @type {(image: Image | null, isWanted: boolean) => void} */
  show(image, isWanted) {
    const isNew = image?.id !== this.#image?.id;
    if (image?.name !== this.#image?.name) [this.#scenes, byId('scenes-row').hidden] = [[], true];
    const isOn = isWanted && !byId('scenes-row').hidden;
    if (isOn !== this.#isOn) this.#stage.redraw();
    [this.#image, this.#isWanted, this.#isOn] = [image, isWanted, isOn];
    this.#seams.show(isOn ? image : null, { query: '', format: 'png' });
    if (image && isNew) this.#offer(image);
  }

  /** @param {Image} image The switch is there only for an image that has scenes. */
  async #offer(image) {
    const found = await get(`${pathOf(image)}/scenes?version=${image.version}&pageSize=1`).catch(() => null);
    if (image.id !== this.#image?.id) return;
    byId('scenes-row').hidden = !found?.scenes.length;
    this.show(image, this.#isWanted);
  }

  /** @param {Image} image Asks for the scenes in whole squares around the view, so that a small move asks for nothing. */
  async #load(image) {
    const { camera } = this.#stage;
    const side = 2 ** Math.max(0, Math.ceil(camera.level + Math.log2(Math.max(camera.width, camera.height))) - 1);
    const [x, y] = [camera.x, camera.y].map((value) => (Math.floor(value / side) - 1) * side);
    const path = `${pathOf(image)}/scenes?version=${image.version}&bbox=${[x, y, 3 * side, 3 * side]}&pageSize=${SCENES_MAX}`;
    if (this.#isAsking || camera.isMoving || path === this.#asked) return;
    [this.#asked, this.#isAsking] = [path, true];
    const found = await get(path).catch(() => null);
    if (found && image.id === this.#image?.id) this.#scenes = found.scenes;
    this.#isAsking = false;
    this.#stage.redraw();
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    if (!this.#isOn || !this.#image) return void (this.#asked = '');
    this.#load(this.#image);
    context.save();
    context.beginPath();
    for (const { outline } of this.#scenes) {
      for (let at = 0; at < outline.length; at += 2) {
        const { x, y } = this.#stage.camera.toScreen({ x: outline[at], y: outline[at + 1] });
        context[at === 0 ? 'moveTo' : 'lineTo'](x, y);
      }
      context.closePath();
    }
    Object.assign(context, { lineWidth: 3, strokeStyle: '#0008' }).stroke();
    Object.assign(context, { lineWidth: 1.25, strokeStyle: '#6fe3ff' }).stroke();
    context.restore();
  }
}
