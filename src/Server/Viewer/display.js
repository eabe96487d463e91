import { get, pathOf, Refusal } from './api.js';
import { byId, element, fields } from './dom.js';
import { Histograms } from './histogram.js';

/** @typedef {import('./api.js').Image} Image @typedef {Record<string, string>} Settings */
/** @typedef {{query: string, format: string}} Look What tiles are asked for with. */

/** As the server's parameters spell them, and as the page's address does. */
const PARAMETERS = ['bands', 'expression', 'range', 'gamma', 'colormap', 'relief', 'smooth'];
const OWN_SETTINGS = ['format', 'scenes'];
const CUSTOM_COLOURS = '8c510a,f6e8c3,01665e';

/** @type {(settings: Settings, keys: string[]) => string} */
const queryOf = (settings, keys) =>
  new URLSearchParams(keys.filter((key) => settings[key]).map((key) => [key, settings[key]])).toString().replaceAll('%2C', ',');

/** @type {(image: Image, band: number) => string} The band is counted from 1. */
function bandLabel(image, band) {
  const { name, role } = image.bandInfos[band - 1] ?? {};
  const title = name || (role === 'gray' ? '' : role);
  return title ? `b${band} ${title}` : `b${band}`;
}

/** The Display panel. A setting reaches the stage only once the server has accepted it, so a slip leaves the picture as it is. */
export class Display {
  /** @type {Settings} The last that the server accepted. */
  settings = {};
  /** @type {Image | null} */
  #image = null;
  /** @type {string[]} */
  #colourMaps = [];
  #form = byId('display');
  #histograms = new Histograms((range) => { this.#form.elements.range.value = range; this.#check(); });
  #checks = 0;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    this.#form.onsubmit = (/** @type {Event} */ event) => event.preventDefault();
    this.#form.onchange = (/** @type {any} */ event) => {
      // A range suits only the values that it was chosen for.
      if (event.target.closest('.picks-values')) this.#form.elements.range.value = '';
      this.#check();
    };
    byId('range-auto').onclick = () => { this.#form.elements.range.value = 'auto'; this.#check(); };
    byId('display-reset').onclick = () => this.restore({});
  }

  /** @returns {Look} */
  get look() { return { query: queryOf(this.settings, PARAMETERS), format: this.settings.format || 'png' }; }

  /** Its part of the page's address. */
  get address() { return queryOf(this.settings, [...PARAMETERS, ...OWN_SETTINGS]); }

  /** @param {string[]} names */
  offerColourMaps(names) {
    const select = this.#form.elements.colormap;
    const chosen = select.value;
    this.#colourMaps = names;
    const options = names.map((name) => element('option', {}, name));
    select.replaceChildren(select.firstElementChild, ...options, select.lastElementChild);
    select.value = chosen;
  }

  /** @param {Image} image */
  suit(image) {
    const before = this.#image;
    if (before?.id === image.id) return;
    this.#image = image;
    if (before?.name === image.name && before.bands === image.bands) return void this.#check();
    const bands = Array.from({ length: image.bands }, (_, index) => index + 1);
    for (const select of this.#form.querySelectorAll('#band-row select')) {
      select.replaceChildren(...bands.map((band) => element('option', { value: band }, bandLabel(image, band))));
    }
    this.#form.querySelector('[value=three]').parentElement.hidden = image.bands < 2;
    this.settings = {};
    this.#histograms.clear();
    this.restore({});
  }

  /** @param {Settings} settings */
  restore(settings) {
    const { elements } = this.#form;
    const bands = settings.bands?.split(',') ?? [];
    const isCustom = !!settings.colormap && !this.#colourMaps.includes(settings.colormap);
    this.#form.reset();
    elements.mode.value = settings.expression ? 'formula' : ['usual', 'one', 'three'][Math.min(bands.length, 2)];
    ['first', 'second', 'third'].forEach((name, index) => { if (bands[index]) elements[name].value = bands[index]; });
    elements.colormap.value = isCustom ? 'custom' : settings.colormap ?? '';
    elements.colours.value = isCustom ? settings.colormap : CUSTOM_COLOURS;
    elements.gamma.value = Math.log2(+settings.gamma || 1);
    elements.format.value = settings.format === 'jpg' ? 'jpg' : '';
    for (const name of ['expression', 'range']) elements[name].value = settings[name] ?? '';
    for (const name of ['relief', 'smooth', 'scenes']) elements[name].checked = !!settings[name];
    this.#check();
  }

  /** @returns {Settings} What the form says. It also hides the fields that do not apply, and leaves them out. */
  #read() {
    const { mode, first, second, third, expression, colormap, colours, gamma, relief, ...others } = fields(this.#form);
    const isOne = mode !== 'three' && !(mode === 'formula' && expression.includes(';'));
    const tone = +(2 ** +gamma).toFixed(2);
    byId('band-row').hidden = mode !== 'one' && mode !== 'three';
    this.#form.elements.second.hidden = this.#form.elements.third.hidden = mode !== 'three';
    byId('expression-row').hidden = mode !== 'formula';
    byId('colormap-row').hidden = byId('relief-row').hidden = !isOne;
    byId('colours-row').hidden = !isOne || colormap !== 'custom';
    byId('gamma-value').textContent = tone;
    return {
      ...others,
      bands: { one: first, three: [first, second, third].join(',') }[mode] ?? '',
      expression: mode === 'formula' ? expression : '',
      gamma: tone === 1 ? '' : String(tone),
      ...(isOne && { relief, colormap: colormap === 'custom' ? colours : colormap }),
    };
  }

  async #check() {
    const [image, settings, check] = [this.#image, this.#read(), ++this.#checks];
    if (!image) return;
    this.#form.ariaBusy = 'true';
    try {
      const shown = await get(`${pathOf(image)}/display?version=${image.version}&${queryOf(settings, PARAMETERS)}`);
      if (check !== this.#checks) return;
      this.settings = settings;
      byId('display-problem').textContent = '';
      this.#suggestBands(image, settings, shown.bands);
      this.#changed();
      const labels = shown.bands.map((/** @type {number} */ band) => (settings.expression ? 'formula' : bandLabel(image, band)));
      await this.#histograms.show(image, settings.expression, shown, labels);
    } catch (error) {
      if (check === this.#checks) byId('display-problem').textContent = error instanceof Refusal ? error.message : 'no answer';
    }
    if (check === this.#checks) this.#form.ariaBusy = 'false';
  }

  /** @type {(image: Image, settings: Settings, shown: number[]) => void} A choice of bands starts from those on the screen. */
  #suggestBands(image, settings, shown) {
    if (settings.bands || settings.expression) return;
    ['first', 'second', 'third'].forEach((name, index) => {
      this.#form.elements[name].value = shown[index] ?? Math.min(index + 1, image.bands);
    });
  }
}
