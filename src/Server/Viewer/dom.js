// Users' text reaches the page only as text nodes, never as markup.

/** @type {(id: string) => any} */
export const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {Record<string, unknown>} properties
 * @param {...(Node | string)} children
 * @returns {any}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @type {(title: string, detail: string) => HTMLElement} A line with a dimmer one beneath. */
export const twoLines = (title, detail) =>
  element('span', { className: 'text', title }, element('b', {}, title), element('small', {}, detail));

let toastTimer = 0;

/** @param {unknown} problem */
export function complain(problem) {
  const toast = byId('toast');
  toast.textContent = problem instanceof Error ? problem.message : String(problem);
  toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.hidden = true), 6000);
}

/**
 * Shows a dialog, and gives its fields, or null if it was dismissed.
 * @param {string} id
 * @returns {Promise<Record<string, string> | null>}
 */
export function ask(id) {
  const dialog = byId(id);
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener(
    'close', () => resolve(dialog.returnValue === 'ok' ? fields(dialog.querySelector('form')) : null), { once: true }));
}

/** @type {(form: HTMLFormElement) => Record<string, string>} */
export const fields = (form) => Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));

/** @param {number} bytes */
export function formatSize(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
}
