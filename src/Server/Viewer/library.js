import { picture } from './api.js';
import { byId, element, twoLines } from './dom.js';

/** @typedef {import('./api.js').Image} Image */

const THUMBNAIL_SIDE = 104;

/** The list of images. A thumbnail is fetched only once it is in sight. */
export class Library {
  /** @type {Map<string, {image: Image, row: HTMLElement}>} */
  #rows = new Map();
  #sight = new IntersectionObserver(
    (entries) => entries.filter((entry) => entry.isIntersecting).forEach(({ target }) => this.#paint(target)));
  #choose;

  /** @param {(image: Image) => void} choose */
  constructor(choose) { this.#choose = choose; }

  /** @type {(images: Image[], chosen: string | undefined) => void} */
  show(images, chosen) {
    const [before, list] = [this.#rows, byId('images')];
    this.#rows = new Map(
      images.map((image) => [image.name, { image, row: before.get(image.name)?.row ?? this.#newRow(image.name) }]));
    for (const [name, { image, row }] of this.#rows) {
      row.ariaCurrent = String(name === chosen);
      if (before.get(name)?.image.id === image.id) continue;
      row.lastChild?.replaceWith(
        twoLines(name, image.error ? 'cannot be read' : `${image.bounds.width} × ${image.bounds.height} · v${image.version}`));
      this.#sight.observe(row);
    }
    const rows = [...this.#rows.values()].map(({ row }) => row);
    if (rows.length === list.children.length && rows.every((row, index) => row === list.children[index])) return;
    list.replaceChildren(...rows);
    byId('names').replaceChildren(...images.map((image) => element('option', { value: image.name })));
  }

  /** @param {string} name */
  #newRow(name) {
    const onclick = () => this.#choose(/** @type {Image} */ (this.#rows.get(name)?.image));
    return element('button', { name, onclick }, element('canvas', { width: THUMBNAIL_SIDE, height: THUMBNAIL_SIDE }),
      element('span'));
  }

  /** @param {any} row */
  async #paint(row) {
    this.#sight.unobserve(row);
    const image = this.#rows.get(row.name)?.image;
    const bitmap = image && !image.error && await picture(image, 'thumbnail.png').catch(() => null);
    if (!bitmap) return;
    if (this.#rows.get(row.name)?.image.id === image.id) {
      const [context, side] = [row.firstChild.getContext('2d'), Math.min(bitmap.width, bitmap.height)];
      context.clearRect(0, 0, THUMBNAIL_SIDE, THUMBNAIL_SIDE);
      context.drawImage(bitmap, (bitmap.width - side) / 2, (bitmap.height - side) / 2, side, side, 0, 0, THUMBNAIL_SIDE,
        THUMBNAIL_SIDE);
    }
    bitmap.close();
  }
}
