// The server's HTTP API. Addresses are relative, so the viewer also works under a proxy's prefix.

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Rect
 * @typedef {object} Image One version of an image.
 * @property {string} name
 * @property {string} id
 * @property {number} version
 * @property {number} oldestVersion
 * @property {Rect} bounds
 * @property {Rect} changedArea
 * @property {Rect | null} sphere All 360° by 180°, if it is a part of a sphere.
 * @property {number} bands
 * @property {{name: string, role: string}[]} bandInfos One for each band, or none.
 * @property {string} type Such as "uint8".
 * @property {string} kind Such as "IMAGE_KIND_PHOTO".
 * @property {number} storedBytes
 * @property {number} finestLevel
 * @property {number} overviewLevel
 * @property {string} time
 * @property {string} description
 * @property {string} crs
 * @property {number[]} geoTransform
 * @property {string} error Why it cannot be read, if it cannot.
 */

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message.trim());
    this.status = status;
  }
}

/** @returns {Record<string, string>} The first header keeps the browser from asking for a password itself. */
const credentials = () =>
  ({ 'X-Requested-With': 'viewer', ...(sessionStorage.token && { Authorization: `Bearer ${sessionStorage.token}` }) });

/** @type {(path: string, options?: RequestInit) => Promise<Response>} */
async function request(path, options = {}) {
  const response = await fetch(path, { ...options, headers: { ...options.headers, ...credentials() } });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response;
}

/** @type {(path: string) => Promise<any>} */
export const get = async (path) => (await request(`api/v1/${path}`)).json();

/** @type {(path: string, body?: object) => Promise<any>} */
export const post = async (path, body = {}) =>
  (await request(`api/v1/${path}`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  }))
    .json();

/** @type {(image: {name: string}) => string} */
export const pathOf = (image) => `images/${encodeURIComponent(image.name)}`;

/** @type {(image: Image, file: string, query?: string, signal?: AbortSignal) => Promise<ImageBitmap>} */
export async function picture(image, file, query = '', signal) {
  const response = await request(
    `${pathOf(image)}/${file}?version=${image.version}&id=${image.id}${query && '&'}${query}`, { signal });
  return createImageBitmap(await response.blob());
}

/** @type {(path: string, name: string) => Promise<void>} Has the browser save what an address gives. */
export async function download(path, name) {
  // A link can carry a token only in its address, which the browser would keep. Without one, the file streams to the disk.
  const stop = new AbortController();
  const response = await request(path, { signal: stop.signal });
  const href = sessionStorage.token ? URL.createObjectURL(await response.blob()) : path;
  stop.abort();
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @type {(rect: any) => Rect} */
const toRect = (rect) => ({ x: +rect?.x, y: +rect?.y, width: +rect?.width, height: +rect?.height });

/** @type {(message: any) => Image} 64-bit numbers travel as strings. */
export const toImage = (message) => ({
  ...message,
  version: +message.version,
  oldestVersion: +message.oldestVersion,
  storedBytes: +message.storedBytes,
  bounds: toRect(message.bounds),
  changedArea: toRect(message.changedArea),
  sphere: message.sphere ? toRect(message.sphere) : null,
  type: message.type.replace('SAMPLE_TYPE_', '').toLowerCase(),
});

/** @returns {Promise<Image[]>} */
export async function listImages() {
  const images = [];
  let token = '';
  do {
    const page = await get(`images?pageSize=1000&pageToken=${encodeURIComponent(token)}`);
    images.push(...page.images.map(toImage));
    token = page.nextPageToken;
  } while (token);
  return images;
}

/**
 * @param {File[]} files
 * @param {(share: number) => void} progress
 * @returns {Promise<string>} The reference of their set.
 */
export function upload(files, progress) {
  const form = new FormData();
  files.forEach((file) => form.append('file', file));

  // fetch tells nothing of an upload's progress.
  const call = new XMLHttpRequest();
  call.open('POST', 'api/v1/files');
  Object.entries(credentials()).forEach(([name, value]) => call.setRequestHeader(name, value));
  call.upload.onprogress = (event) => progress(event.loaded / event.total);
  return new Promise((resolve, reject) => {
    call.onload = () =>
      (call.status === 200 ? resolve(JSON.parse(call.response).reference) : reject(new Refusal(call.status, call.response)));
    call.onerror = () => reject(new Error('the upload was cut off; it may be past the server\'s limit'));
    call.send(form);
  });
}
