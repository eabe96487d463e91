// The viewer's brushes. Strokes are made on a coarse level, and then judged by the samples that the server has.
// The image "wall" is 4096 x 3072 and 100 throughout. "slope" is 64 x 64 and rises by 4 in each column. "codes" holds classes.
import assert from 'node:assert/strict';

/** @typedef {import('playwright-core').Page} Page */

const LEVEL = 3;

/** @type {(page: Page, root: string) => Promise<void>} */
export async function check(page, root) {
  await page.goto(`${root}#image=wall&at=2048,1536,${LEVEL}`);
  await page.waitForSelector(`#level:text-matches("^level ${LEVEL} ")`);
  for (const [name, step] of Object.entries({ soft, tone, ink, brush, classes })) {
    await step(page);
    assert.ok(await page.isHidden('#toast'), await page.innerText('#toast'));
    console.log(name);
  }
}

/** @param {Page} page */
async function soft(page) {
  await set(page, { colour: '#ffffff', softness: '0.5' });
  const softEdge = await across(page, await stroke(page, -150));
  await set(page, { softness: '0' });
  const hardEdge = await across(page, await stroke(page, -90));

  // In squares of 8 pixels, a rise of 155 over 12 of them would have steps of 13 or more.
  assert.deepEqual([softEdge[0], Math.max(...softEdge), Math.max(...hardEdge)], [100, 255, 255]);
  assert.ok(largestStep(softEdge) <= 4 && largestStep(hardEdge) >= 70, `${largestStep(softEdge)}, ${largestStep(hardEdge)}`);
}

/** @param {Page} page */
async function tone(page) {
  await page.click('#tool-tone');
  await set(page, { strength: '1', feather: '0.5' });
  assert.ok(await page.isHidden('#brush [name=colour]'));
  const lighter = await across(page, await stroke(page, -30));
  await page.check('#brush [value=darken]');
  const darker = await across(page, await stroke(page, 30));
  assert.deepEqual([lighter[0], Math.max(...lighter), darker[0], Math.min(...darker)], [100, 200, 100, 50]);
  assert.ok(largestStep(lighter) <= 3 && largestStep(darker) <= 2);
  await page.click('#tool-brush');
}

/** @param {Page} page Squares run from black to white, so three parts of white leave them the top quarter. */
async function ink(page) {
  await set(page, { softness: '0.2', fill: 'texture', texture: 'squares', other: 'white', share: '0.75' });
  const mixed = await along(page, await stroke(page, 90), 0);
  assert.ok(Math.abs(Math.min(...mixed) - 191) <= 2 && Math.max(...mixed) === 255, `${Math.min(...mixed)}`);
  await set(page, { fill: 'smooth' });
  const smoothed = await along(page, await stroke(page, 90), 0);
  assert.ok(largestStep(mixed) > 50 && largestStep(smoothed) <= 3, `${largestStep(mixed)}, ${largestStep(smoothed)}`);
}

/** @param {Page} page */
async function brush(page) {
  await set(page, { fill: 'image', source: 'slope' });
  /** @type {Record<string, number[]>} */
  const rows = {};
  for (const tiling of ['MIRROR', 'WRAP', 'SYNTHESIS']) {
    await set(page, { tiling });
    rows[tiling] = await along(page, await stroke(page, 150), LEVEL);
  }

  // The row starts at column 192 of the level, where the fourth copy of the slope does.
  const assertRow = (/** @type {number[]} */ row, /** @type {(x: number) => number} */ column) =>
    assert.ok(row.every((value, x) => Math.abs(value - 4 * column(x)) <= 1), `${row}`);
  assertRow(rows.MIRROR, (x) => (x < 64 ? 63 - x : x - 64));
  assertRow(rows.WRAP, (x) => x % 64);
  assert.ok(new Set(rows.SYNTHESIS).size > 8 && rows.SYNTHESIS.slice(64).join() !== rows.SYNTHESIS.slice(0, 64).join());
  assert.notDeepEqual(rows.SYNTHESIS, rows.MIRROR);
}

/** @param {Page} page Whatever the panel was left at, classes get a hard, opaque code. */
async function classes(page) {
  await set(page, { opacity: '0.5' });
  await page.click('#tool-tone');
  await page.click('#images button:has-text("codes")');
  assert.deepEqual([await page.isHidden('#tool-tone'), await page.isHidden('#brush [name=fill]')], [true, true]);
  await set(page, { samples: '7' });
  await stroke(page, 0);
  const pixel = await page.evaluate(async () => (await fetch('api/v1/images/codes/pixel?level=-4&x=72&y=72')).json());
  assert.deepEqual([pixel.values, pixel.coverage], [[7], 1]);
}

/** @type {(page: Page, settings: Record<string, string>) => Promise<void>} */
async function set(page, settings) {
  for (const [name, value] of Object.entries(settings)) {
    const field = page.locator(`#brush [name=${name}]`);
    await (await field.evaluate((one) => one.tagName === 'SELECT') ? field.selectOption(value) : field.fill(value));
  }
}

/** @type {(page: Page, down: number) => Promise<number>} A level stroke so far below the middle. Gives its row on level 0. */
async function stroke(page, down) {
  const box = /** @type {{x: number, y: number, width: number, height: number}} */ (await page.locator('#stage').boundingBox());
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2 + down];
  await page.mouse.move(x - 150, y);
  await page.mouse.down();
  await page.mouse.move(x + 150, y);
  const [answer] = await Promise.all([page.waitForResponse(/\/edits$/), page.mouse.up()]);
  assert.ok(answer.ok(), await answer.text());
  await page.waitForSelector(`#versions li:first-child > span:text-is("${(await answer.json()).image.version}")`);
  await page.waitForSelector('#stage[aria-busy=false]');
  return 1536 + down * 2 ** LEVEL;
}

/** @type {(page: Page, region: number[], size: number[]) => Promise<number[]>} */
const samples = (page, region, size) => page.evaluate(async ([path, [width, height]]) => {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(width, height).getContext('2d'));
  context.drawImage(await createImageBitmap(await (await fetch(path)).blob()), 0, 0);
  return [...context.getImageData(0, 0, width, height).data].filter((_, index) => index % 4 === 0);
}, /** @type {const} */ ([`iiif/3/wall/${region}/${size}/0/default.png`, size]));

/** @type {(page: Page, row: number) => Promise<number[]>} A column of level 0, from above a stroke to its middle. */
const across = (page, row) => samples(page, [2048, row - 240, 1, 240], [1, 240]);

/** @type {(page: Page, row: number, level: number) => Promise<number[]>} The middle of a stroke. */
const along = (page, row, level) => samples(page, [1536, row, 1024, 2 ** level], [1024 / 2 ** level, 1]);

/** @param {number[]} values */
const largestStep = (values) => Math.max(...values.slice(1).map((value, index) => Math.abs(value - values[index])));
