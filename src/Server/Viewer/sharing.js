import { download, pathOf } from './api.js';
import { ask, byId, complain, element, fields, formatSize } from './dom.js';

/** @typedef {import('./api.js').Image} Image @typedef {import('./api.js').Rect} Rect */
/** @typedef {import('./camera.js').Camera} Camera @typedef {import('./display.js').Display} Display */

/** The server's limits on one picture. */
const [PICTURE_PIXELS_MAX, PICTURE_SIDE_MAX] = [2 ** 24, 16_000];

/** Larger files are for the export command, which compresses them. */
const TIFF_BYTES_MAX = 2 ** 31;

/** @type {(path: string, ...queries: string[]) => string} */
const withQuery = (path, ...queries) => [path, queries.filter(Boolean).join('&')].filter(Boolean).join('?');

/** @type {(display: Display) => string} A GeoTIFF has raw values, so only a formula applies to it. */
const formulaOf = ({ settings }) => (settings.expression ? `expression=${encodeURIComponent(settings.expression)}` : '');

/** @type {(area: Rect, level: number) => Rect} The pixels of a level that touch an area of level 0. */
function atLevel({ x, y, width, height }, level) {
  const [left, top] = [Math.floor(x / 2 ** level), Math.floor(y / 2 ** level)];
  const [right, bottom] = [Math.ceil((x + width) / 2 ** level), Math.ceil((y + height) / 2 ** level)];
  return { x: left, y: top, width: right - left, height: bottom - top };
}

/** @type {(camera: Camera) => Rect} The whole pixels of level 0 that are on the screen. */
function inSight(camera) {
  const [from, to, { bounds }] = [camera.toImage({ x: 0, y: 0 }), camera.toImage({ x: camera.width, y: camera.height }), camera];
  const [x, y] = [Math.max(Math.floor(from.x), bounds.x), Math.max(Math.floor(from.y), bounds.y)];
  const right = Math.min(Math.ceil(to.x), bounds.x + bounds.width);
  return { x, y, width: right - x, height: Math.min(Math.ceil(to.y), bounds.y + bounds.height) - y };
}

/** @type {(image: Image, display: Display, area: Rect, format: string) => HTMLElement[]} The finest few that fit. */
function levelChoices(image, { settings: { expression } }, area, format) {
  const pixelBytes = expression ? 4 * expression.split(';').length : (image.bands * +image.type.replace(/\D+/, '')) / 8;
  const choices = [];
  for (let level = image.finestLevel; level <= Math.max(image.overviewLevel, 0) && choices.length < 8; level++) {
    const { width, height } = atLevel(area, level);
    const bytes = (width * height * pixelBytes * 4) / 3;
    const fits = format === 'tif'
      ? bytes <= TIFF_BYTES_MAX
      : width * height <= PICTURE_PIXELS_MAX && Math.max(width, height) <= PICTURE_SIDE_MAX;
    const label = `${width} × ${height}${format === 'tif' ? `, about ${formatSize(bytes)}` : ''}`;
    if (fits) choices.push(element('option', { value: level, selected: level === 0 }, label));
  }
  return choices;
}

/** @type {(image: Image, display: Display, camera: Camera) => Promise<void>} Asks what to export, and downloads it. */
export async function exportImage(image, display, camera) {
  const form = byId('export-dialog').querySelector('form');
  const areaOf = (/** @type {string} */ choice) => (choice === 'view' ? inSight(camera) : image.bounds);
  const offerLevels = () => {
    const { area, format } = fields(form);
    form.elements.level.replaceChildren(...levelChoices(image, display, areaOf(area), format));
    const values = display.settings.expression ? 'The formula\'s values' : 'The raw samples of every band';
    byId('export-note').textContent = format === 'tif' ? `${values}, not compressed.` : 'A picture, as it is displayed.';
  };

  // What is in sight from inside a sphere is no rectangle of the image.
  form.querySelector('[value=view]').parentElement.hidden = !!camera.sphere;
  if (camera.sphere) form.elements.area.value = 'all';
  form.onchange = (/** @type {any} */ event) => event.target.name === 'level' || offerLevels();
  offerLevels();
  const answer = await ask('export-dialog');
  if (!answer) return;
  const [area, level, version] = [areaOf(answer.area), +answer.level, `version=${image.version}`];
  const { x, y, width, height } = atLevel(area, level);
  const region = [area.x - image.bounds.x, area.y - image.bounds.y, area.width, area.height];
  const picture = `iiif/3/${encodeURIComponent(image.name)}/${region}/%5E${width},${height}/0/default.${answer.format}`;
  const path = answer.format === 'tif'
    ? withQuery(`${pathOf(image)}.tif`, version, `level=${level}&region=${[x, y, width, height]}`, formulaOf(display))
    : withQuery(picture, version, display.look.query);
  await download(path, `${image.name}.${answer.format}`);
}

/** @type {(image: Image, display: Display) => void} Lists the addresses at which other programs get what is displayed. */
export function showAddresses(image, display) {
  const [root, name, { query, format }] = [new URL('.', location.href).href, encodeURIComponent(image.name), display.look];
  const onTheMap = {
    'XYZ tiles': withQuery(`${root}xyz/${name}/{z}/{x}/{y}.${format}`, query),
    TileJSON: withQuery(`${root}xyz/${name}.json`, query),
    WMTS: withQuery(`${root}wmts/1.0.0/WMTSCapabilities.xml`, `layer=${name}`, query),
  };
  const addresses = {
    'This view': location.href,
    ...(image.crs && onTheMap),
    GeoTIFF: withQuery(`${root}images/${name}.tif`, formulaOf(display)),
    IIIF: withQuery(`${root}iiif/3/${name}/info.json`, query),
    'Deep Zoom': withQuery(`${root}images/${name}.dzi`, query),
    ...(image.sphere && { Pannellum: withQuery(`${root}images/${name}/cube/config.json`, query) }),
  };
  byId('addresses').replaceChildren(...Object.entries(addresses).flatMap(([label, value]) => {
    const input = element('input', { value, readOnly: true, ariaLabel: label, onfocus: () => input.select() });
    const button = element('button', { type: 'button', ariaLabel: `Copy: ${label}` }, 'Copy');
    button.onclick = () => copy(input).then(() => (button.textContent = 'Copied'), complain);
    button.onblur = () => (button.textContent = 'Copy');
    return [element('span', {}, label), input, button];
  }));
  byId('token-note').hidden = !sessionStorage.token;
  ask('addresses-dialog');
}

/** @param {HTMLInputElement} input */
async function copy(input) {
  // Only a page that came by HTTPS or from this machine has the newer way.
  if (navigator.clipboard) return navigator.clipboard.writeText(input.value);
  input.select();
  document.execCommand('copy');
}
