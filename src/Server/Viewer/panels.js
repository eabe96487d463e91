import { byId } from './dom.js';

/** @param {string} name On a narrow screen at most one panel is unfolded, beneath the image. An empty name folds both. */
export function unfold(name) {
  document.body.dataset.panel = name;
  for (const button of byId('tabs').children) button.ariaExpanded = String(button.value === name);
}

export function connectPanels() {
  for (const button of byId('tabs').children) {
    button.onclick = () => unfold(document.body.dataset.panel === button.value ? '' : button.value);
  }
}
