import { get, listImages, post, Refusal, toImage } from './api.js';
import { Brush } from './brush.js';
import { connectControls } from './controls.js';
import { Display } from './display.js';
import { ask, byId, complain } from './dom.js';
import { Editor } from './editor.js';
import { Inspector } from './inspector.js';
import { Jobs } from './jobs.js';
import { Library } from './library.js';
import { connectPanels, unfold } from './panels.js';
import { QuadRenderer } from './quads.js';
import { Readout } from './readout.js';
import { ScaleBar } from './scale.js';
import { Scenes } from './scenes.js';
import { exportImage, showAddresses } from './sharing.js';
import { Stage } from './stage.js';

/** @typedef {import('./api.js').Image} Image */

const POLL_MILLISECONDS = 700;

/** @type {{images: Image[], current: Image | null, compared: Image | null, mayWrite: boolean, ownChanges: number}} */
const state = { images: [], current: null, compared: null, mayWrite: false, ownChanges: 0 };
const stage = new Stage();
const editor = new Editor(() => state.current, adopt);
const brush = new Brush(stage, editor);
const readout = new Readout(stage);
const scenes = new Scenes(stage);
const display = new Display(show);
const library = new Library((image) => { unfold(''); open(image); });
const inspector = new Inspector({
  compare: (version) => { state.compared = version; show(); },
  restore: (version) => editor.restore(version.version),
});
const jobs = new Jobs(async (name) => {
  await refresh();
  open(state.images.find((image) => image.name === name) ?? state.current);
});

/** Brings the page into line with the state. */
function show() {
  const { images, current, compared } = state;
  if (current) display.suit(current);
  const { look, settings } = display;
  document.body.classList.toggle('no-image', !current);
  document.title = current ? `${current.name} · TileEngine` : 'TileEngine';
  byId('empty').hidden = images.length > 0;
  byId('divider').hidden = !compared;
  [byId('undo').disabled, byId('redo').disabled] = [!editor.canUndo, !editor.canRedo];
  library.show(images, current?.name);
  if (current) stage.camera.bounds = current.bounds;
  if (stage.camera.sphere) stage.camera.enter(current?.sphere ?? null);
  const isAround = !!stage.camera.sphere;
  document.body.classList.toggle('around', isAround);
  [byId('around').hidden, byId('around').ariaPressed] = [!current?.sphere, String(isAround)];
  stage.show(current, compared, look);
  scenes.show(current, !!settings.scenes && !isAround);
  readout.expression = settings.expression ?? '';
  if (!current) return;
  [byId('divider-left').textContent, byId('divider-right').textContent] =
    [`version ${compared?.version}`, `version ${current.version}`];
  brush.palette.suit(current, images.filter((image) => !image.error));
  if (byId('tool-tone').hidden && brush.palette.tool === 'tone') byId('tool-pan').click();
  inspector.show(current, compared);
}

/** @param {Image | null} image */
function open(image) {
  if (image?.error) return complain(image.error);
  [state.current, state.compared, stage.camera.sphere] = [image, null, null];
  show();
  stage.measure();
  stage.camera.fit();
  stage.redraw();
}

/** @param {boolean} isWanted Goes into the middle of a sphere, or back to the flat view. */
function lookAround(isWanted) {
  if (isWanted && !QuadRenderer.shared()) return complain('looking around needs WebGL, which this browser has switched off');
  if (isWanted) byId('tool-pan').click();
  stage.camera.enter((isWanted && state.current?.sphere) || null);
  show();
}

/** @param {Image} image A version that this page has just made. */
function adopt(image) {
  state.ownChanges++;
  state.images = state.images.map((other) => (other.name === image.name ? image : other));
  if (state.current?.name === image.name) state.current = image;
  show();
}

async function refresh() {
  const ownChanges = state.ownChanges;
  const images = await listImages();

  // A list that was asked for before a stroke would take the stroke off the screen again.
  if (ownChanges !== state.ownChanges) return;
  const readable = images.filter((image) => !image.error);
  const same = readable.find((image) => image.name === state.current?.name);
  state.images = images;
  if (!same) return open(readable[0] ?? null);
  state.current = same;
  if (state.compared && state.compared.version < same.oldestVersion) state.compared = null;
  show();
}

/** Opens what the address names: #image=NAME&at=X,Y,LEVEL, &around for a sphere, and any settings of the display. */
function followAddress(address = location.hash) {
  const parts = new URLSearchParams(address.slice(1));
  const image = state.images.find((one) => one.name === parts.get('image'));
  const [x, y, level] = (parts.get('at') ?? '').split(',').map(parseFloat);
  if (!image) return;
  open(image);
  display.restore(Object.fromEntries(parts));
  if (parts.has('around')) lookAround(true);
  if (Number.isFinite(x + y + level)) stage.camera.moveTo(x, y, level);
}

function noteAddress() {
  const { x, y, level, sphere, isMoving } = stage.camera;
  const digits = Math.max(0, Math.ceil(-level / 3));
  const at = `${x.toFixed(digits)},${y.toFixed(digits)},${+level.toFixed(2)}`;
  const view = `#image=${encodeURIComponent(state.current?.name ?? '')}&at=${at}${sphere ? '&around' : ''}`;
  const address = display.address ? `${view}&${display.address}` : view;
  if (state.current && !isMoving && address !== location.hash) history.replaceState(null, '', address);
}

async function askForToken() {
  const answer = await ask('token-dialog');
  if (answer) sessionStorage.token = answer.token;
}

async function signIn() {
  for (;;) {
    try {
      const server = await get('server');
      state.mayWrite = server.mayWrite;
      document.body.classList.toggle('read-only', !server.mayWrite);
      byId('unlock').hidden = server.mayWrite;
      brush.palette.offerTextures(server.textures);
      display.offerColourMaps(server.colormaps);
      return;
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 401)) throw error;
      if (sessionStorage.token) complain(error);
      await askForToken();
    }
  }
}

async function poll() {
  try {
    if (!document.hidden) await Promise.all([refresh(), state.mayWrite && jobs.refresh()]);
    noteAddress();
  } catch (error) {
    complain(error instanceof Refusal ? error : 'the server does not answer');
  }
  setTimeout(poll, POLL_MILLISECONDS + 2 * state.images.length);
}

async function create() {
  const answer = await ask('new-dialog');
  if (!answer) return;
  const image = toImage(await post('images', answer));
  state.ownChanges++;
  state.images = [...state.images, image];
  open(image);
  byId('tool-brush').click();
}

connectControls(stage, brush, editor, readout, lookAround);
connectPanels();
new ScaleBar(stage);
byId('export').onclick = () => state.current && exportImage(state.current, display, stage.camera).catch(complain);
byId('share').onclick = () => { noteAddress(); if (state.current) showAddresses(state.current, display); };
byId('new').onclick = () => create().catch(complain);
byId('unlock').onclick = () => askForToken().then(signIn).catch(complain);
addEventListener('hashchange', (event) => followAddress(new URL(event.newURL).hash));
await signIn().then(refresh).catch(complain);
followAddress();
poll();
