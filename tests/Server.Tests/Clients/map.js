// The viewer as a map. The folder holds two scenes of 200 x 100 pixels of 10 m that overlap by half, a file for each band:
// a_red.tif and a_nir.tif, which are 50 and 150 throughout, and b_red.tif and b_nir.tif, which are 60 and 140.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

/** @typedef {import('playwright-core').Page} Page */

/** @type {(page: Page, root: string, folder: string) => Promise<void>} */
export async function viewerAsMap(page, root, folder) {
  await addStack(page, folder);
  await readOut(page);
  await stretch(page);
  await share(page, root);
  await foldPanels(page);
  assert.ok(await page.isHidden('#toast'));
}

/** @param {Page} page */
async function settled(page) {
  await page.waitForSelector('#display[aria-busy=false]', { state: 'attached' });
  await page.waitForSelector('#stage[aria-busy=false]');
}

/** @type {(page: Page, share: number) => Promise<number[]>} The colour that far across the middle of the stage. */
const colourAt = (page, share) => page.$eval('#stage', (/** @type {any} */ canvas, across) =>
  [...canvas.getContext('2d').getImageData(canvas.width * across, canvas.height / 2, 1, 1).data], share);

/** @type {(page: Page, name: string, value: string) => Promise<void>} */
async function enter(page, name, value) {
  await page.fill(`#display [name=${name}]`, value);
  await page.locator(`#display [name=${name}]`).blur();
  await settled(page);
}

/** @type {(page: Page, folder: string) => Promise<void>} */
async function addStack(page, folder) {
  const files = ['a_red', 'a_nir', 'b_red', 'b_nir'].map((name) =>
    ({ name: `<i>${name}.tif`, mimeType: 'image/tiff', buffer: readFileSync(`${folder}/${name}.tif`) }));
  await page.click('#tool-pan');
  await page.setInputFiles('#picker', files);
  await page.fill('#add-dialog [name=image]', 'stacked');
  await page.check('#add-dialog input[value=mosaic]');
  await page.check('#add-dialog [name=stack]');
  await page.click('#add-dialog .primary');
  await page.waitForSelector('#name:text-is("stacked")');
  assert.match(await page.innerText('#facts'), /300 × 100\s+Bands\s+2 × uint8/);
  await settled(page);
}

/** @param {Page} page */
async function readOut(page) {
  await page.click('#actual');
  await page.waitForSelector('#level:text-is("level 0 · 100%")');
  await page.waitForSelector('#scale:has-text("1 km")');
  await settled(page);
  assert.ok(Math.abs(await page.$eval('#scale i', (bar) => bar.getBoundingClientRect().width) - 100) < 0.5);

  // The image's centre is at 501500, 4999500 in EPSG:32618, which gdaltransform puts at 45.14897 N, 74.98092 W.
  await page.hover('#stage');
  await page.waitForSelector('#degrees:text-matches("^45\\\\.14[89]\\\\d+° N, 74\\\\.98[01]\\\\d+° W$")');
  await page.click('#fit');
  await page.hover('#stage', { position: { x: 60, y: 320 } });
  await page.waitForSelector('#scene:text-matches("^<i>a_")');

  // The image is grey, footprints are blue and seams are yellow.
  const crossings = () => page.$eval('#stage', (/** @type {any} */ canvas) => {
    /** @type {Uint8ClampedArray} */
    const data = canvas.getContext('2d').getImageData(0, canvas.height / 2, canvas.width, 1).data;
    const blueness = Array.from({ length: canvas.width }, (_, x) => data[4 * x + 2] - data[4 * x]);
    const runs = (/** @type {number} */ sign) =>
      blueness.filter((one, x) => sign * one > 40 && !(sign * blueness[x - 1] > 40)).length;
    return { footprints: runs(1), hasSeam: runs(-1) > 0 };
  });
  await settled(page);
  assert.deepEqual(await crossings(), { footprints: 0, hasSeam: false });
  await page.check('[name=scenes]');
  await page.waitForURL(/scenes=true/);
  await settled(page);
  assert.deepEqual(await crossings(), { footprints: 4, hasSeam: true });
  await page.uncheck('[name=scenes]');
}

/** @param {Page} page */
async function stretch(page) {
  await page.check('[name=mode][value=one]');
  await page.selectOption('[name=first]', '2');
  await settled(page);
  const [red] = await colourAt(page, 0.1);
  await page.check('[name=mode][value=formula]');
  await enter(page, 'expression', 'b1 + <b>');
  assert.match(await page.innerText('#display-problem'), /at character 6, not '<'/);
  await enter(page, 'expression', 'b2 / 100');
  await enter(page, 'range', '0,1');
  assert.equal((await colourAt(page, 0.1))[0], Math.round(2.55 * red));

  // The plot spans the range, so white goes to four fifths of it.
  const plot = /** @type {{x: number, y: number, width: number}} */ (await page.locator('.plot').boundingBox());
  await page.hover('.handle[title=White]');
  await page.mouse.down();
  await page.mouse.move(plot.x + 0.8 * plot.width, plot.y + 10);
  await page.mouse.up();
  await page.waitForURL(/range=0,0\.(79|8)/);
  await settled(page);
  assert.ok(Math.abs((await colourAt(page, 0.1))[0] - (2.55 * red) / 0.8) < 3);
}

/** @type {(page: Page, root: string) => Promise<void>} */
async function share(page, root) {
  await page.selectOption('[name=colormap]', 'viridis');
  await page.waitForURL(/colormap=viridis/);
  await settled(page);
  const before = await colourAt(page, 0.1);
  await page.reload();
  await page.waitForSelector('.plot');
  await settled(page);
  assert.deepEqual([await colourAt(page, 0.1), await page.inputValue('[name=expression]')], [before, 'b2 / 100']);

  await page.click('#share');
  const tiles = await page.inputValue('[aria-label="XYZ tiles"]');
  assert.ok(tiles.startsWith(`${root}xyz/stacked/{z}/{x}/{y}.png?expression=`), tiles);
  assert.equal((await fetch(tiles.replace('{z}/{x}/{y}', '0/0/0'))).status, 200);
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.click('[aria-label="Copy: XYZ tiles"]');
  await page.waitForSelector('button:text-is("Copied")');
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), tiles);
  await page.keyboard.press('Escape');

  for (const [format, start] of [['png', '\x89PNG'], ['tif', 'II+\0']]) {
    await page.click('#export');
    await page.check(`#export-dialog [value=${format}]`);
    assert.match(await page.innerText('#export-dialog [name=level]'), /^300 × 100/);
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#export-dialog .primary')]);
    const saved = readFileSync(await download.path(), 'latin1');
    assert.deepEqual([download.suggestedFilename(), saved.slice(0, 4)], [`stacked.${format}`, start]);
  }
}

/** @param {Page} page */
async function foldPanels(page) {
  const visible = () => Promise.all(['#library', '#inspector'].map((panel) => page.isVisible(panel)));
  await page.setViewportSize({ width: 390, height: 780 });
  assert.deepEqual(await visible(), [false, false]);
  assert.ok(await page.$eval('#stage', (stage) => stage.clientHeight > 700 && stage.clientWidth === 390));
  await page.click('#tabs [value=inspector]');
  assert.deepEqual(await visible(), [false, true]);
  await page.click('#tabs [value=library]');
  await page.click('#images [name=photo]');
  assert.deepEqual(await visible(), [false, false]);
  await page.waitForSelector('#scale:has-text("px")');
}
