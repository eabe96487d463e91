import { get, pathOf } from './api.js';
import { byId, element } from './dom.js';

/** @typedef {import('./api.js').Image} Image */
/** @typedef {{count: number, min: number, max: number, percentiles: Record<string, number>, histogram: number[]}} Statistics */

const [WIDTH, HEIGHT, BARS] = [472, 88, 72];
const CHANNEL_COLOURS = ['#ef7d75', '#72cf8a', '#78aef5'];

/** Tiles are drawn anew for each step of a drag, so the steps are spaced. */
const DRAG_MILLISECONDS = 150;

/** A histogram for each band that is shown, with a handle at the samples that become black and white. */
export class Histograms {
  #list = byId('histograms');
  /** @type {Row[]} */
  #rows = [];
  #counted = '';
  /** @type {Promise<{bands: Statistics[]}> | null} */
  #statistics = null;
  #shows = 0;
  #timer = 0;
  #chosen;

  /** @param {(range: string) => void} chosen */
  constructor(chosen) { this.#chosen = chosen; }

  clear() {
    this.#shows++;
    this.#rows = [];
    this.#list.replaceChildren();
  }

  /** @type {(image: Image, expression: string, shown: {bands: number[], range: number[]}, labels: string[]) => Promise<void>} */
  async show(image, expression, { bands, range }, labels) {
    if (range.length === 0) return this.clear();

    // About a megapixel is plenty for so few bars.
    const query = new URLSearchParams(
      { version: `${image.version}`, id: image.id, level: `${Math.max(0, image.overviewLevel - 2)}`, bins: '1024', expression });
    const [path, turn] = [`${pathOf(image)}/statistics?${query}&bands=${bands}`, ++this.#shows];
    if (path !== this.#counted) [this.#counted, this.#statistics] = [path, get(path)];
    const statistics = await this.#statistics?.catch((error) => { this.#counted = ''; throw error; });
    if (!statistics || turn !== this.#shows || this.#timer || this.#rows.some((row) => row.isHeld)) return;
    if (this.#rows.length !== bands.length) {
      this.#rows = bands.map((_, index) => new Row(bands.length > 1 ? CHANNEL_COLOURS[index] : '#c9d1d9', () => this.#moved()));
      this.#list.replaceChildren(...this.#rows.map((row) => row.box));
    }
    const isWhole = !expression && !image.type.startsWith('float');
    this.#rows.forEach((row, at) => row.show(statistics.bands[at], range.slice(2 * at, 2 * at + 2), labels[at], isWhole));
  }

  #moved() {
    this.#timer ||= setTimeout(() => {
      this.#timer = 0;
      this.#chosen(this.#rows.flatMap((row) => row.ends).join(','));
    }, DRAG_MILLISECONDS);
  }
}

/** One band's histogram and its two handles. */
class Row {
  /** Black and white. */
  ends = [0, 1];
  isHeld = false;
  box;
  /** The values at the left and the right edge. */
  #span = [0, 1];
  #step = 1;
  /** @type {{from: number, to: number, height: number}[]} */
  #bars = [];
  #canvas = element('canvas', { width: WIDTH, height: HEIGHT });
  #handles = ['Black', 'White'].map((name) => element('div', { className: 'handle', role: 'slider', tabIndex: 0, title: name }));
  #texts = [element('span'), element('span'), element('span')];
  #colour;
  #moved;

  /** @param {string} colour @param {() => void} moved */
  constructor(colour, moved) {
    [this.#colour, this.#moved] = [colour, moved];
    const plot = element('div', { className: 'plot' }, this.#canvas, ...this.#handles);
    this.box = element('div', { className: 'histogram' }, plot, element('small', {}, ...this.#texts));
    this.#handles.forEach((handle, end) => {
      handle.onpointerdown = (/** @type {PointerEvent} */ event) => {
        handle.setPointerCapture(event.pointerId);
        this.isHeld = true;
      };
      handle.onlostpointercapture = () => { this.isHeld = false; };
      handle.onpointermove = (/** @type {PointerEvent} */ event) => {
        const { left, width } = plot.getBoundingClientRect();
        if (handle.hasPointerCapture(event.pointerId)) this.#move(end, (event.clientX - left) / width);
      };
      handle.onkeydown = (/** @type {KeyboardEvent} */ event) => {
        const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        const step = Math.max(0.02, this.#step / (this.#span[1] - this.#span[0]));
        if (way) this.#move(end, this.#share(this.ends[end]) + way * step);
      };
    });
  }

  /** @type {(band: Statistics, ends: number[], label: string, isWhole: boolean) => void} */
  show(band, ends, label, isWhole) {
    // A few outliers would squeeze all the rest into one bar.
    const [low, high] = band.count > 0 ? [band.percentiles[1], band.percentiles[99]] : ends;
    const margin = (high - low) / 4;
    this.#span = [Math.min(Math.max(low - margin, band.min), ...ends), Math.max(Math.min(high + margin, band.max), ...ends)];
    const width = this.#span[1] - this.#span[0];
    this.#step = Math.max(isWhole ? 1 : 0, 10 ** Math.floor(Math.log10(width / 200)));
    this.ends = ends.map((end) => +end.toPrecision(7));
    this.#bars = barsOf(band, this.#span, isWhole);
    this.#texts[1].textContent = label;
    this.#handles.forEach((handle) => (handle.ariaLabel = `${handle.title} of ${label}`));
    this.#draw();
  }

  /** @param {number} value */
  #share(value) { return (value - this.#span[0]) / (this.#span[1] - this.#span[0]); }

  /** @param {number} value */
  #rounded(value) { return +(Math.round(value / this.#step) * this.#step).toPrecision(12); }

  /** @type {(end: number, share: number) => void} A handle stops short of the other. */
  #move(end, share) {
    const value = this.#rounded(this.#span[0] + Math.min(Math.max(share, 0), 1) * (this.#span[1] - this.#span[0]));
    const other = this.ends[1 - end];
    this.ends[end] = this.ends[end] < other
      ? Math.min(value, this.#rounded(other - this.#step))
      : Math.max(value, this.#rounded(other + this.#step));
    this.#draw();
    this.#moved();
  }

  #draw() {
    const context = this.#canvas.getContext('2d');
    context.clearRect(0, 0, WIDTH, HEIGHT);
    context.fillStyle = this.#colour;
    for (const { from, to, height } of this.#bars) {
      const [left, right] = [from, to].map((value) => Math.round(this.#share(value) * WIDTH));
      context.globalAlpha = to > Math.min(...this.ends) && from < Math.max(...this.ends) ? 0.9 : 0.3;
      context.fillRect(left, HEIGHT, right - left, -Math.ceil(height * (HEIGHT - 6)));
    }
    this.#handles.forEach((handle, end) => {
      handle.style.left = `${100 * this.#share(this.ends[end])}%`;
      [handle.ariaValueMin, handle.ariaValueMax, handle.ariaValueNow] = [...this.#span, this.ends[end]];
      this.#texts[2 * end].textContent = this.#rounded(this.ends[end]);
    });
  }
}

/** @type {(band: Statistics, span: number[], isWhole: boolean) => {from: number, to: number, height: number}[]} */
function barsOf({ min, max, histogram }, [left, right], isWhole) {
  // Bars that held unequal numbers of whole values would show stripes that the data does not have.
  const binWidth = (max - min) / histogram.length;
  const unit = isWhole && binWidth < 1 ? 1 : binWidth || (right - left) / BARS;
  const [start, width] = [isWhole && binWidth < 1 ? min - 0.5 : min, unit * Math.ceil((right - left) / BARS / unit)];
  /** @type {Map<number, number>} */
  const counts = new Map();
  histogram.forEach((count, bin) => {
    const bar = Math.floor((min + (bin + 0.5) * binWidth - start) / width);
    counts.set(bar, (counts.get(bar) ?? 0) + count);
  });

  // Square roots keep the tails in sight beside a peak.
  const tallest = Math.max(1, ...counts.values());
  return [...counts].map(([bar, count]) =>
    ({ from: start + bar * width, to: start + (bar + 1) * width, height: Math.sqrt(count / tallest) }));
}
