import { get, pathOf, toImage } from './api.js';
import { byId, complain, element, formatSize, twoLines } from './dom.js';

/** @typedef {import('./api.js').Image} Image */

const VERSIONS_A_PAGE = 40;

/** The facts and the versions of the image on the stage. */
export class Inspector {
  /** @type {Image | null} */
  #image = null;
  /** @type {Image[]} */
  #versions = [];
  #nextPage = '';
  #comparedId = '';
  #actions;

  /** @param {{compare: (version: Image | null) => void, restore: (version: Image) => void}} actions */
  constructor(actions) { this.#actions = actions; }

  /** @type {(image: Image, compared: Image | null) => void} */
  show(image, compared) {
    const isNew = image.id !== this.#image?.id || image.oldestVersion !== this.#image.oldestVersion;
    if (!isNew && this.#comparedId === (compared?.id ?? '')) return;
    [this.#image, this.#comparedId] = [image, compared?.id ?? ''];
    byId('name').textContent = image.name;
    byId('facts').replaceChildren(...Object.entries({
      Size: `${image.bounds.width} × ${image.bounds.height}`,
      Bands: `${image.bands} × ${image.type}`,
      Detail: `to level ${image.finestLevel}`,
      Stored: formatSize(image.storedBytes),
      System: image.crs,
    }).filter(([, value]) => value).flatMap(([name, value]) => [element('dt', {}, name), element('dd', {}, value)]));
    if (isNew) this.#load(image, '').catch(complain);
    else this.#list();
  }

  /** @type {(image: Image, token: string) => Promise<void>} */
  async #load(image, token) {
    const page = await get(`${pathOf(image)}/versions?pageSize=${VERSIONS_A_PAGE}&pageToken=${token}`);
    if (image.id !== this.#image?.id) return;
    [this.#versions, this.#nextPage] = [[...(token ? this.#versions : []), ...page.versions.map(toImage)], page.nextPageToken];
    this.#list();
  }

  #list() {
    const onclick = () => this.#image && this.#load(this.#image, this.#nextPage).catch(complain);
    byId('versions').replaceChildren(
      ...this.#versions.map((version, index) => this.#row(version, index > 0)),
      ...(this.#nextPage ? [element('li', {}, element('button', { onclick }, 'Older'))] : []));
  }

  /** @type {(version: Image, isOld: boolean) => HTMLElement} */
  #row(version, isOld) {
    const isCompared = version.id === this.#comparedId;
    const made = new Date(version.time);
    const time = made.toLocaleString([], { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit' });
    const buttons = [
      element('button', { className: 'writes', onclick: () => this.#actions.restore(version) }, 'Restore'),
      element('button', { ariaPressed: String(isCompared), onclick: () => this.#actions.compare(isCompared ? null : version) },
        'Compare'),
    ];
    return element('li', {}, element('span', {}, String(version.version)), twoLines(version.description, time),
      ...(isOld ? buttons : []));
  }
}
