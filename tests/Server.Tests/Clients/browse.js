// Drives OpenSeadragon and the viewer in headless Chromium. The folder holds photo.raw and dropped.tif, both 700 x 523,
// and the small files that map.js names. A fourth argument runs that module's checks in their place.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { chromium } from 'playwright-core';
import { viewerAsMap } from './map.js';

/** @typedef {import('playwright-core').Page} Page */

const [executablePath, root, folder, module] = process.argv.slice(2);
const [WIDTH, HEIGHT] = [700, 523];
const photo = module ? Buffer.alloc(0) : readFileSync(`${folder}/photo.raw`);
const sourceAt = (/** @type {number} */ x, /** @type {number} */ y) =>
  [...photo.subarray(3 * (y * WIDTH + x), 3 * (y * WIDTH + x + 1))];

/** @type {(got: number[], wanted: number[], tolerance: number) => void} */
const assertNear = (got, wanted, tolerance) =>
  assert.ok(wanted.every((value, band) => Math.abs(got[band] - value) <= tolerance), `${got} is not ${wanted}`);

/** @type {(page: Page, selector: string, x: number, y: number) => Promise<number[]>} */
const canvasAt = (page, selector, x, y) =>
  page.$eval(selector, (/** @type {any} */ canvas, at) => [...canvas.getContext('2d').getImageData(...at, 1, 1).data], [x, y]);

/** The page has another origin than the tiles, so its canvas can be read only if the server's CORS headers are right. */
async function openSeadragon(/** @type {Page} */ page) {
  const site = createServer((_, response) => response.setHeader('Content-Type', 'text/html')
    .end(`<div id="view" style="width:${WIDTH}px;height:${HEIGHT}px"></div>`)).listen(0, '127.0.0.1').unref();
  await once(site, 'listening');
  for (const [protocol, path] of [['dzi', 'images/photo.dzi'], ['iiif', 'iiif/3/photo/info.json']]) {
    await page.goto(`http://127.0.0.1:${/** @type {any} */ (site.address()).port}/`);
    await page.addScriptTag({ path: createRequire(import.meta.url).resolve('openseadragon') });
    await page.evaluate((tileSources) => new Promise((resolve, reject) => {
      const viewer = /** @type {any} */ (window).OpenSeadragon(
        { id: 'view', tileSources, crossOriginPolicy: 'Anonymous', drawer: 'canvas', showNavigationControl: false });
      ['open-failed', 'tile-load-failed'].forEach(
        (name) => viewer.addHandler(name, (/** @type {any} */ event) => reject(event.message)));
      viewer.addHandler('open', () => viewer.world.getItemAt(0).whenFullyLoaded(() => {
        viewer.addOnceHandler('update-viewport', () => requestAnimationFrame(resolve));
        viewer.forceRedraw();
      }));
    }), root + path);
    for (const [x, y] of [[5, 5], [250, 260], [400, 100], [600, 300], [690, 517]]) {
      assertNear(await canvasAt(page, '#view canvas', x, y), sourceAt(x, y), 16);
    }
    console.log(protocol);
  }

  const forged = await page.evaluate(
    (address) => fetch(address, { method: 'DELETE' }).then(() => true, () => false), `${root}api/v1/images/photo`);
  assert.equal(forged, false);
}

async function viewer(/** @type {Page} */ page) {
  /** @type {(version: number) => Promise<void>} */
  const settled = async (version) => {
    await page.waitForSelector(`#versions li:first-child > span:text-is("${version}")`);
    await page.waitForSelector('#stage[aria-busy=false]');
  };
  await page.goto(root);
  await page.waitForSelector('#images button');
  const dataTransfer = await page.evaluateHandle((bytes) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))], '<b>dropped.tif'));
    return transfer;
  }, readFileSync(`${folder}/dropped.tif`, 'base64'));
  await page.dispatchEvent('main', 'drop', { dataTransfer });
  await page.fill('#add-dialog [name=image]', 'dropped');
  await page.click('#add-dialog .primary');
  await page.waitForSelector('.job:has-text("succeeded")');
  await page.waitForSelector('#name:text-is("dropped")');
  await settled(1);

  const box = /** @type {{x: number, y: number, width: number, height: number}} */ (await page.locator('#stage').boundingBox());
  const [x, y] = [Math.floor(box.width / 2), Math.floor(box.height / 2)];
  const shown = (dx = 0) => canvasAt(page, '#stage', x + dx, y);
  const centre = sourceAt(WIDTH / 2, Math.floor(HEIGHT / 2));
  assertNear(await shown(), centre, 10);

  // Twelve levels past the base grid, the whole screen lies within two of its pixels.
  await page.mouse.move(box.x + x + 1, box.y + y);
  await page.mouse.wheel(0, -2500);
  await page.waitForSelector('#level:text-matches("^level -1[23] ")');
  await settled(1);
  const [column, row] = (await page.innerText('#position')).split(', ').map((text) => Math.floor(+text));
  await page.waitForSelector(`#values:text-is("[${sourceAt(column, row).join(', ')}]")`);
  assert.match(await page.innerText('#place'), /^E 5035\d\d\.\d+, N 49973\d\d\.\d+$/);
  const before = await shown(1);
  assertNear(before, sourceAt(column, row), 0);

  await page.fill('[name=colour]', '#ff00ff');
  await page.mouse.move(box.x + x - 100, box.y + y);
  await page.mouse.down();
  await page.mouse.move(box.x + x + 100, box.y + y, { steps: 4 });
  await page.mouse.up();
  await page.mouse.move(0, 0);
  await settled(2);
  assert.deepEqual(await shown(1), [255, 0, 255, 255]);
  assert.ok((await (await fetch(`${root}api/v1/images/dropped`)).json()).finestLevel <= -12);

  await page.click('#versions button:text-is("Compare")');
  await settled(2);
  assert.deepEqual([(await shown(-50))[1] > 0, await shown(50)], [true, [255, 0, 255, 255]]);
  await page.click('#versions button:text-is("Compare")');

  await page.keyboard.press('Control+z');
  await settled(3);
  assert.deepEqual(await shown(1), before);
  await page.click('#redo');
  await settled(4);
  assert.deepEqual(await shown(1), [255, 0, 255, 255]);
  await page.click('#undo');
  await settled(5);
  assert.deepEqual(await shown(1), before);
  assert.ok(await page.isHidden('#toast'));
  console.log('viewer');
}

const browser = await chromium.launch({
  executablePath,
  args: ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking', '--disable-component-update',
    '--disable-sync', '--enable-unsafe-swiftshader'],
});
try {
  const page = await browser.newPage({ viewport: { width: 1100, height: 640 } });
  /** @type {Error[]} */
  const errors = [];
  page.on('pageerror', (error) => errors.push(error)).setDefaultTimeout(60_000);
  if (module) {
    await (await import(`./${module}`)).check(page, root, folder);
  } else {
    await openSeadragon(page);
    await viewer(page);
    await viewerAsMap(page, root, folder);
    console.log('map');
  }
  assert.deepEqual(errors, []);
} finally {
  await browser.close();
}
