import { byId, element, fields } from './dom.js';

/** @typedef {import('./api.js').Image} Image @typedef {'pan' | 'brush' | 'tone'} Tool */

/** An image brush is copied into the painted image, so it takes only a little of its finer detail along. */
const BRUSH_DEPTH = 2;

/** @type {(image: Image) => boolean} */
const holdsClasses = (image) => image.kind === 'IMAGE_KIND_CLASSES';

/** @type {(image: Image) => boolean} Other images are painted with numbers. */
const takesColour = (image) => image.type === 'uint8' && (image.bands === 1 || image.bands === 3) && !holdsClasses(image);

/** The Brush panel: what a stroke does. It shows only the fields that apply to the tool and the image. */
export class Palette {
  /** @type {Tool} */
  #tool = 'pan';
  /** @type {Image | null} */
  #image = null;
  /** @type {Image[]} Those that could be painted with. */
  #sources = [];
  /** @type {Image | undefined} The version that was chosen, so that painting an image with itself keeps one brush. */
  #source;
  #form = byId('brush');

  constructor() {
    this.#form.onsubmit = (/** @type {Event} */ event) => event.preventDefault();
    this.#form.onchange = () => this.#arrange();
  }

  get tool() { return this.#tool; }

  set tool(tool) {
    this.#tool = tool;
    this.#arrange();
  }

  /** The brush's width, in points of the screen. */
  get size() { return +this.#form.elements.size.value; }

  /** @param {number} factor */
  resize(factor) { this.#form.elements.size.value = Math.round(this.size * factor + Math.sign(factor - 1)); }

  /** @param {string[]} names */
  offerTextures(names) {
    const { texture, other } = this.#form.elements;
    texture.replaceChildren(...names.map((name) => element('option', { selected: name === 'rock' }, name)));
    other.replaceChildren(other.firstChild, ...names.map((name) => element('option', {}, name)));
  }

  /** @type {(image: Image, images: Image[]) => void} */
  suit(image, images) {
    const { source } = this.#form.elements;
    const sources = images.filter((one) => one.bands === image.bands && one.type === image.type && one.bounds.width > 0);
    if (sources.map((one) => one.name).join() !== this.#sources.map((one) => one.name).join()) {
      const chosen = source.value || sources.find((one) => one.name !== image.name)?.name;
      source.replaceChildren(...sources.map(({ name }) => element('option', { value: name, selected: name === chosen }, name)));
    }
    [this.#image, this.#sources] = [image, sources];
    this.#arrange();
  }

  /** @param {number[]} values A pixel's samples. */
  pick(values) {
    const rgb = values.length < 3 ? [values[0], values[0], values[0]] : values.slice(0, 3);
    this.#form.elements.samples.value = values.join(',');
    if (this.#image && takesColour(this.#image)) {
      this.#form.elements.colour.value = `#${rgb.map((value) => value.toString(16).padStart(2, '0')).join('')}`;
    }
  }

  /** How a stroke looks while it is drawn, and the edit that it becomes once it has a shape. */
  describe() {
    const settings = this.#read();
    const { fill, op, colour } = settings;
    const [softness, opacity] = [+(fill === 'tone' ? settings.feather : settings.softness), +settings.opacity];
    if (fill === 'tone') {
      const gain = (1 + +settings.strength) ** (settings.way === 'lighten' ? 1 : -1);
      const edit = (/** @type {object} */ shape) => ({ adjust: { shape, gain: [gain], soft: true } });
      return { softness, colour: gain > 1 ? '#fff' : '#000', alpha: 0.1 + settings.strength / 4, edit };
    }
    const image = /** @type {Image} */ (this.#image);
    const paint = { opacity, soft: softness > 0 && !holdsClasses(image), ...this.#filling(settings, image) };
    return {
      softness,
      colour: { erase: '#171b1f', smooth: '#939eab', image: '#939eab' }[fill] ?? colour,
      alpha: opacity * (op === 'OVER' && fill === 'colour' ? 0.9 : 0.55),
      edit: (/** @type {object} */ shape) => ({ paint: { shape, op: `COMPOSITE_OP_${op}`, ...paint } }),
    };
  }

  /** @type {(settings: Record<string, string>, image: Image) => object} */
  #filling(settings, image) {
    const { fill, texture, other, share, seed, tiling, sourceLevel } = settings;
    if (fill === 'erase' || fill === 'smooth') return { smooth: fill === 'smooth' };
    if (fill === 'image') {
      const brush = { image: this.#source?.name, version: this.#source?.version, level: +sourceLevel, depth: BRUSH_DEPTH };
      return { brush, brushTiling: `BRUSH_TILING_${tiling}`, seed: +seed };
    }
    const mix = other ? [{ name: texture, weight: 1 - +share }, { name: other, weight: +share }] : [{ name: texture }];
    return { color: colourOf(settings, image), ...(fill === 'texture' && { textures: mix, seed: +seed }) };
  }

  /** @returns {Record<string, string>} The form's fields, without what the tool, the image or another field rules out. */
  #read() {
    const settings = fields(this.#form);
    if (this.#image && holdsClasses(this.#image)) Object.assign(settings, { fill: 'colour', opacity: '1' });
    if (settings.fill === 'smooth') settings.op = 'OVER';
    if (settings.op === 'ERASE') settings.fill = 'erase';
    if (this.#tool === 'tone') settings.fill = 'tone';
    return settings;
  }

  #arrange() {
    if (!this.#image) return;
    const [{ fill, other, tiling, source }, hasClasses] = [this.#read(), holdsClasses(this.#image)];
    const hasColour = fill === 'colour' || fill === 'texture';
    /** @type {Record<string, boolean>} */
    const shown = {
      way: fill === 'tone', strength: fill === 'tone', feather: fill === 'tone', softness: fill !== 'tone',
      op: fill !== 'tone' && fill !== 'smooth',
      fill: fill !== 'tone' && fill !== 'erase' && !hasClasses,
      opacity: fill !== 'tone' && !hasClasses,
      colour: hasColour && takesColour(this.#image),
      samples: hasColour && !takesColour(this.#image),
      texture: fill === 'texture', other: fill === 'texture', share: fill === 'texture' && !!other,
      source: fill === 'image', sourceLevel: fill === 'image', tiling: fill === 'image',
      seed: fill === 'texture' || (fill === 'image' && tiling === 'SYNTHESIS'),
    };
    for (const [name, isShown] of Object.entries(shown)) {
      this.#form.querySelector(`[name=${name}]`).closest('#brush > *').hidden = !isShown;
    }
    this.#form.firstElementChild.textContent = fill === 'tone' ? 'Lighten and darken' : 'Brush';
    byId('tool-tone').hidden = hasClasses;
    this.#choose(fill === 'image' ? this.#sources.find((one) => one.name === source) : undefined);
  }

  /** @param {Image | undefined} source Offers the sizes at which it can be painted, around that of a tile. */
  #choose(source) {
    if (source?.name === this.#source?.name && !(source && this.#source && this.#source.version < source.oldestVersion)) return;
    this.#source = source;
    const levels = source ? [2, 1, 0, -1].map((step) => source.overviewLevel + step) : [];
    this.#form.elements.sourceLevel.replaceChildren(...levels.map((level) => {
      const sides = [source?.bounds.width ?? 0, source?.bounds.height ?? 0].map((side) => Math.ceil(side / 2 ** level));
      return element('option', { value: level, selected: level === source?.overviewLevel }, sides.join(' × '));
    }));
  }
}

/** @type {(settings: Record<string, string>, image: Image) => number[]} */
function colourOf(settings, image) {
  if (!takesColour(image)) return settings.samples ? settings.samples.split(',').map(Number) : [];
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(settings.colour.slice(at, at + 2), 16));
  return image.bands === 3 ? [red, green, blue] : [Math.round(0.299 * red + 0.587 * green + 0.114 * blue)];
}
