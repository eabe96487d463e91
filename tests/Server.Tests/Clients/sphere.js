// Pannellum and the viewer, from inside the image "a sphere": TestPictures.Sphere, 1802 wide, with its corner at (-101, 37).
// The folder holds its export as cube/. Every pixel of each view is compared with the colour of its direction.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';

/** @typedef {import('playwright-core').Page} Page @typedef {{yaw: number, pitch: number, hfov: number}} View In degrees. */

const SPHERE = { x: -101, y: 37, width: 1802, height: 901 };
const RADIANS = Math.PI / 180;

/** JPEG's own error is about half of this. A dark line, or a face that is three pixels out of place, is past it. */
const ERROR_MAX = 14;

/**
 * Together they show all twelve edges, the join, and both poles. None has a tile's corner exactly beside the eye, which
 * Chromium's software renderer draws wrongly for Pannellum.
 */
const VIEWS = [[41, 33], [176, 58], [-131, -37], [139, -30], [-49, 12], [7, -70]]
  .map(([yaw, pitch]) => ({ yaw, pitch, hfov: 110 }));

/** @type {(page: Page, root: string, folder: string) => Promise<void>} */
export async function check(page, root, folder) {
  const site = createServer((request, response) => readFile(request.url === '/' ? '' : folder + request.url).then(
    (file) => response.end(file),
    () => response.setHeader('Content-Type', 'text/html').end('<div id="view" style="width:480px;height:400px"></div>'),
  )).listen(0, '127.0.0.1').unref();
  await once(site, 'listening');
  const own = `http://127.0.0.1:${/** @type {any} */ (site.address()).port}/`;
  const folders = { export: [`${own}cube`, ''], server: [`${root}images/a%20sphere/cube`, '?quality=90&version=1'] };
  for (const [name, [basePath, query]] of Object.entries(folders)) {
    await page.goto(own);
    await pannellum(page, basePath, query);
    console.log(name);
  }
  await viewer(page, root);
  console.log('viewer');
}

/** @type {(page: Page, basePath: string, query: string) => Promise<void>} */
async function pannellum(page, basePath, query) {
  const { resolve } = createRequire(import.meta.url);
  await page.addScriptTag({ path: resolve('pannellum/build/pannellum.js') });
  await page.addStyleTag({ path: resolve('pannellum/build/pannellum.css') });
  const shots = await page.evaluate(async ([base, search, views]) => {
    const config = await (await fetch(`${base}/config.json${search}`)).json();
    const shown = /** @type {any} */ (window).pannellum.viewer('view', { basePath: base, ...config });
    const deadline = performance.now() + 60_000;
    if (!shown.isLoaded()) throw new Error(shown.getContainer().innerText);
    const pictures = [];
    for (const { yaw, pitch, hfov } of views) {
      const angles = [pitch, yaw, hfov].map((degrees) => (degrees * Math.PI) / 180);
      shown.lookAt(pitch, yaw, hfov, false);
      do {
        shown.getRenderer().render(...angles, { roll: 0 });
        if ((await new Promise(requestAnimationFrame)) > deadline) throw new Error('the tiles did not arrive');
      } while (shown.getRenderer().isLoading());
      pictures.push(shown.getRenderer().render(...angles, { roll: 0, returnImage: true }));
    }
    return pictures;
  }, /** @type {const} */ ([basePath, query, VIEWS]));
  for (const [index, view] of VIEWS.entries()) await assertShows(page, shots[index], view);
}

/** @type {(page: Page, root: string) => Promise<void>} */
async function viewer(page, root) {
  const settled = () => page.waitForSelector('#stage[aria-busy=false]');
  await page.setViewportSize({ width: 1000, height: 400 });
  await page.goto(`${root}#image=photo`);
  await page.waitForSelector('#name:text-is("photo")');
  assert.ok(await page.isHidden('#around'));
  await page.click('#images button:has-text("a sphere")');
  await page.click('#around');
  await settled();
  await assertShows(page, null, { yaw: 0, pitch: 0, hfov: 100 });

  // Half a turn to the left, in two drags, faces the join.
  const box = /** @type {{x: number, width: number}} */ (await page.locator('#stage').boundingBox());
  const focal = box.width / 2 / Math.tan(50 * RADIANS);
  for (let drag = 0; drag < 2; drag++) {
    await page.mouse.move(box.x + 10, 200);
    await page.mouse.down();
    await page.mouse.move(box.x + 10 + (focal * Math.PI) / 2, 200);
    await page.mouse.up();
  }
  await settled();
  await assertShows(page, null, { yaw: 180, pitch: 0, hfov: 100 });
  await page.mouse.move(box.x + box.width / 2 + focal, 200);
  await page.waitForSelector(`#position:text-matches("^${SPHERE.x + Math.floor(SPHERE.width / 8)}, 487$")`);
  await page.waitForURL(/&around$/);

  for (const view of [...VIEWS, { yaw: 45, pitch: 35, hfov: 110 }, { yaw: 135, pitch: 35, hfov: 20 }]) {
    const level = Math.log2(((SPHERE.width / Math.PI) * Math.tan((view.hfov / 2) * RADIANS)) / box.width);
    const at = [SPHERE.x + SPHERE.width * (0.5 + view.yaw / 360), SPHERE.y + SPHERE.height * (0.5 - view.pitch / 180), level];
    await page.evaluate((hash) => new Promise((done) => {
      addEventListener('hashchange', done, { once: true });
      location.hash = hash;
    }), `#image=a%20sphere&at=${at}&around`);
    await settled();
    await assertShows(page, null, view);
  }

  await page.click('#tool-brush');
  assert.equal(await page.getAttribute('#around', 'aria-pressed'), 'false');
  assert.ok(await page.isHidden('#toast'));
}

/** @type {(page: Page, picture: string | null, view: View) => Promise<void>} Without a picture's address, checks the stage. */
async function assertShows(page, picture, view) {
  const worst = await page.evaluate(async ([address, [yaw, pitch, hfov]]) => {
    const source = address ? await (await fetch(address)).blob() : /** @type {any} */ (document.getElementById('stage'));
    const bitmap = await createImageBitmap(source);
    const { width, height } = bitmap;
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(width, height).getContext('2d'));
    context.drawImage(bitmap, 0, 0);
    const { data } = context.getImageData(0, 0, width, height);
    let found = { error: -1, x: 0, y: 0 };
    for (let i = 0; i < width * height; i++) {
      const [x, y] = [i % width, Math.floor(i / width)];
      const [right, rise, focal] = [x + 0.5 - width / 2, height / 2 - y - 0.5, width / 2 / Math.tan(hfov / 2)];
      const [up, out] = [rise * Math.cos(pitch) + focal * Math.sin(pitch), focal * Math.cos(pitch) - rise * Math.sin(pitch)];
      const way = [right * Math.cos(yaw) + out * Math.sin(yaw), up, out * Math.cos(yaw) - right * Math.sin(yaw)];
      const length = Math.sqrt(right ** 2 + rise ** 2 + focal ** 2);
      for (let band = 0; band < 3; band++) {
        const error = Math.abs(data[4 * i + band] - 128 - 100 * Math.sin((9 * way[band]) / length));
        if (error > found.error) found = { error, x, y };
      }
    }
    return found;
  }, /** @type {const} */ ([picture, [view.yaw, view.pitch, view.hfov].map((degrees) => degrees * RADIANS)]));
  assert.ok(worst.error >= 0 && worst.error <= ERROR_MAX, JSON.stringify({ view, worst }));
}
