import { get, pathOf, post, toImage } from './api.js';
import { complain } from './dom.js';

/** @typedef {import('./api.js').Image} Image */

/** Sends changes one after another, so that they commit in the order made. Undo is a new version, like any other change. */
export class Editor {
  /** @type {number[]} The versions that redo goes back to, for as long as only undo and redo have made new ones. */
  #undone = [];
  #undoneAt = '';
  #queue = Promise.resolve();
  #current;
  #changed;

  /** @param {() => Image | null} current @param {(image: Image) => void} changed */
  constructor(current, changed) { [this.#current, this.#changed] = [current, changed]; }

  get canUndo() { return (this.#current()?.version ?? 0) > (this.#current()?.oldestVersion ?? 0); }

  get canRedo() { return this.#undone.length > 0 && this.#current()?.id === this.#undoneAt; }

  /** @param {object} edit */
  apply(edit) {
    return this.#commit(async (image) => toImage((await post(`${pathOf(image)}/edits`, { edits: [edit] })).image));
  }

  /** @param {number} version */
  restore(version) { return this.#commit((image) => revert(image, version)); }

  undo() {
    return this.#commit(async (image) => {
      // A revert shows an older state, so the step to take back is the one that made that state.
      let state = image;
      for (let found; (found = /^revert to version (\d+)$/.exec(state.description));) {
        state = toImage(await get(`${pathOf(image)}?version=${found[1]}`));
      }
      if (state.version <= image.oldestVersion) throw new Error('there is nothing more to undo');
      const reverted = await revert(image, state.version - 1);
      [this.#undone, this.#undoneAt] = [[...(this.canRedo ? this.#undone : []), image.version], reverted.id];
      return reverted;
    });
  }

  redo() {
    return this.#commit(async (image) => {
      if (!this.canRedo) return image;
      const reverted = await revert(image, this.#undone[this.#undone.length - 1]);
      [this.#undone, this.#undoneAt] = [this.#undone.slice(0, -1), reverted.id];
      return reverted;
    });
  }

  /** @param {(image: Image) => Promise<Image>} change */
  #commit(change) {
    const meant = this.#current();
    this.#queue = this.#queue.then(async () => {
      const now = this.#current();
      if (meant) this.#changed(await change(now?.name === meant.name ? now : meant));
    }).catch(complain);
    return this.#queue;
  }
}

/** @type {(image: Image, version: number) => Promise<Image>} Fails rather than undo what someone else has just done. */
const revert = async (image, version) =>
  toImage(await post(`${pathOf(image)}/revert`, { version, expectedVersion: image.version }));
