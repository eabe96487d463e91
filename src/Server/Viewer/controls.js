import { byId } from './dom.js';

/** @typedef {import('./camera.js').Point} Point */
/** @typedef {import('./stage.js').Stage} Stage */
/** @typedef {import('./brush.js').Brush} Brush */

/**
 * Connects the mouse, touch, keys and the toolbar.
 * @param {Stage} stage
 * @param {Brush} brush
 * @param {import('./editor.js').Editor} editor
 * @param {import('./readout.js').Readout} readout
 * @param {(isWanted: boolean) => void} lookAround
 */
export function connectControls(stage, brush, editor, readout, lookAround) {
  const { camera, canvas } = stage;
  const { palette } = brush;
  const setTool = (/** @type {import('./palette.js').Tool} */ tool) => {
    palette.tool = tool;
    if (brush.isActive && camera.sphere) lookAround(false);
    canvas.classList.toggle('painting', brush.isActive);
    for (const name of ['pan', 'brush', 'tone']) byId(`tool-${name}`).ariaPressed = String(name === tool);
  };
  const buttons = {
    'tool-pan': () => setTool('pan'),
    'tool-brush': () => { setTool('brush'); byId('brush').scrollIntoView({ block: 'nearest' }); },
    'tool-tone': () => { setTool('tone'); byId('brush').scrollIntoView({ block: 'nearest' }); },
    undo: () => editor.undo(),
    redo: () => editor.redo(),
    'zoom-in': () => camera.zoom(1),
    'zoom-out': () => camera.zoom(-1),
    around: () => lookAround(!camera.sphere),
    fit: () => camera.fit(),
    actual: () => camera.zoom(camera.level),
  };
  for (const [id, action] of Object.entries(buttons)) {
    byId(id).onclick = () => { action(); stage.redraw(); };
  }
  byId('brush').oninput = () => brush.isActive || setTool('brush');

  /** @type {(id: string) => () => void} A key does nothing while its button is hidden or disabled. */
  const press = (id) => () => byId(id).offsetParent && byId(id).click();
  /** @type {Record<string, () => void>} */
  const keys = {
    h: press('tool-pan'), b: press('tool-brush'), d: press('tool-tone'), l: press('around'),
    '+': press('zoom-in'), '=': press('zoom-in'), '-': press('zoom-out'), 0: press('fit'), 1: press('actual'),
    '[': () => palette.resize(0.8), ']': () => palette.resize(1.25),
    arrowleft: () => camera.pan(80, 0), arrowright: () => camera.pan(-80, 0),
    arrowup: () => camera.pan(0, 80), arrowdown: () => camera.pan(0, -80),
    'ctrl z': press('undo'), 'ctrl shift z': press('redo'), 'ctrl y': press('redo'),
  };
  addEventListener('keydown', (event) => {
    const modifiers = event.ctrlKey || event.metaKey ? `ctrl ${event.shiftKey ? 'shift ' : ''}` : '';
    const action = keys[modifiers + event.key.toLowerCase()];
    const typing = event.key.startsWith('Arrow')
      ? 'input, select, [role=slider]'
      : 'input:not([type]), [type=number], select, dialog *';
    if (!action || /** @type {Element} */ (event.target).matches(typing)) return;
    event.preventDefault();
    action();
    stage.redraw();
  });

  connectPointers(stage, brush, readout);
  connectDivider(stage);
}

/** @type {(stage: Stage, brush: Brush, readout: import('./readout.js').Readout) => void} */
function connectPointers(stage, brush, readout) {
  const { camera, canvas } = stage;
  /** @type {Map<number, Point>} */
  const held = new Map();
  let [isPainting, isSpaceDown] = [false, false];
  /** @type {(type: string, handle: (event: any, point: Point) => void) => void} */
  const on = (type, handle) => canvas.addEventListener(type, (/** @type {any} */ event) => {
    const box = canvas.getBoundingClientRect();
    const point = { x: event.clientX - box.left, y: event.clientY - box.top };
    brush.pointer = type === 'pointerleave' ? null : point;

    // A finger leaves as soon as it has pointed, and the answer is still wanted then.
    readout.pointer = event.pointerType === 'touch' ? point : brush.pointer;
    handle(event, point);
    stage.redraw();
  }, { passive: false });

  for (const type of ['keydown', 'keyup']) {
    addEventListener(type, (/** @type {any} */ event) => { if (event.key === ' ') isSpaceDown = type === 'keydown'; });
  }
  on('pointerdown', (event, point) => {
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, point);
    brush.abandon();
    isPainting = brush.isActive && held.size === 1 && event.button === 0 && !isSpaceDown && !event.altKey;
    if (isPainting) brush.start(point);
    if (event.altKey && readout.values) brush.palette.pick(readout.values);
  });
  on('pointermove', (event, point) => {
    const last = held.get(event.pointerId);
    if (!last) return;
    held.set(event.pointerId, point);
    if (isPainting) return brush.extend(point);
    const other = [...held.values()].find((pointer) => pointer !== point);
    camera.pan((point.x - last.x) / held.size, (point.y - last.y) / held.size);
    if (!other) return;
    const apart = (/** @type {Point} */ from) => Math.max(1, Math.hypot(from.x - other.x, from.y - other.y));
    camera.setLevel(camera.level + Math.log2(apart(last) / apart(point)),
      { x: (point.x + other.x) / 2, y: (point.y + other.y) / 2 });
  });
  on('pointerup', (event) => { held.delete(event.pointerId); brush.finish(); });
  on('pointercancel', (event) => { held.delete(event.pointerId); brush.abandon(); });
  on('pointerleave', () => {});
  on('dblclick', (event, point) => { if (!brush.isActive) camera.zoom(event.shiftKey ? -1 : 1, point); });
  on('wheel', (event, point) => {
    event.preventDefault();

    // A pinch on a touch pad arrives as small steps with the control key; some mice count lines.
    camera.zoom((-event.deltaY * (event.deltaMode ? 33 : 1)) / (event.ctrlKey ? 60 : 200), point);
  });
}

/** @param {Stage} stage */
function connectDivider(stage) {
  const divider = byId('divider');
  const move = (/** @type {number} */ split) => {
    stage.split = Math.min(Math.max(split, 0.02), 0.98);
    [divider.style.left, divider.ariaValueNow] = [`${stage.split * 100}%`, Math.round(stage.split * 100)];
    stage.redraw();
  };
  move(stage.split);
  divider.onpointerdown = (/** @type {PointerEvent} */ event) => divider.setPointerCapture(event.pointerId);
  divider.onpointermove = (/** @type {PointerEvent} */ event) => {
    if (divider.hasPointerCapture(event.pointerId)) move(
      (event.clientX - stage.canvas.getBoundingClientRect().left) / stage.camera.width);
  };
  divider.onkeydown = (/** @type {KeyboardEvent} */ event) =>
    move(stage.split + ({ ArrowLeft: -0.03, ArrowRight: 0.03 }[event.key] ?? 0));
}
