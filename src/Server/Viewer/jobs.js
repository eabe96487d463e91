import { get, post, upload } from './api.js';
import { ask, byId, complain, element, twoLines } from './dom.js';

const ENDED_SHOWN_MILLISECONDS = { JOB_STATE_SUCCEEDED: 10_000, JOB_STATE_CANCELLED: 10_000, JOB_STATE_FAILED: 120_000 };

/** Takes dropped or picked files, and shows the progress of uploads and of the server's jobs. */
export class Jobs {
  /** @type {Map<string, HTMLElement>} */
  #rows = new Map();
  /** @type {Set<string>} This page's own jobs, whose image is opened when they end. */
  #own = new Set();
  #finished;

  /** @param {(image: string) => void} finished */
  constructor(finished) {
    this.#finished = finished;
    const picker = byId('picker');
    byId('add').onclick = () => picker.click();
    picker.onchange = () => this.#add([...picker.files]).finally(() => (picker.value = ''));
    for (const type of ['dragover', 'dragleave', 'drop']) {
      addEventListener(type, (/** @type {any} */ event) => {
        event.preventDefault();
        const takes = event.dataTransfer.types.includes('Files') && !document.body.classList.contains('read-only');
        document.body.classList.toggle('dropping', takes && type === 'dragover');
        if (takes && type === 'drop') this.#add([...event.dataTransfer.files]);
      });
    }
  }

  async refresh() {
    const { jobs } = await get('jobs?pageSize=30');
    const shown = jobs.filter(
      (/** @type {any} */ job) => !job.endTime || Date.now() - Date.parse(job.endTime) < ENDED_SHOWN_MILLISECONDS[job.state]);
    for (const [id, row] of this.#rows) {
      if (!shown.some((/** @type {any} */ job) => job.id === id) && this.#rows.delete(id)) row.remove();
    }
    for (const job of shown.reverse()) {
      const row = this.#rows.get(job.id) ?? newRow(() => post(`jobs/${job.id}/cancel`).catch(complain));
      const state = job.state.replace('JOB_STATE_', '').toLowerCase();
      this.#rows.set(job.id, row);
      fill(row, `${job.kind} ${job.image}`, job.error?.message ?? (job.stage || state), job.endTime ? null : job.progress);
      row.classList.toggle('failed', state === 'failed');
    }
    for (const job of jobs.filter((/** @type {any} */ one) => one.endTime && this.#own.delete(one.id))) {
      if (job.state === 'JOB_STATE_SUCCEEDED') this.#finished(job.image);
      else if (job.error) complain(job.error.message);
    }
  }

  /** @param {File[]} files */
  async #add(files) {
    if (files.length === 0) return;
    byId('add-title').textContent = files.length === 1 ? `Add ${files[0].name}` : `Add ${files.length} files`;
    const stem = files[0].name.replace(/\.[^.]*$/, '').replace(/[^\p{L}\p{N}_-]+/gu, '-').replace(/^-+/, '');
    byId('add-dialog').querySelector('form').elements.image.value = stem.slice(0, 40);
    byId('stack-row').hidden = files.length === 1;
    byId('stack-row').control.checked = false;
    const answer = await ask('add-dialog');
    if (!answer) return;
    const row = newRow(null);
    const progress = (/** @type {number} */ share) => fill(row, `${answer.kind} ${answer.image}`, 'uploading', share);
    try {
      progress(0);
      const scenes = { inputs: [await upload(files, progress)], stack: !!answer.stack };
      const job = await post('jobs', { [answer.kind]: { image: answer.image, scenes } });
      this.#own.add(job.id);
      await this.refresh();
    } catch (error) {
      complain(error);
    }
    row.remove();
  }
}

/** @type {(cancel: (() => void) | null) => HTMLElement} */
function newRow(cancel) {
  const row = element(
    'div', { className: 'job' }, element('span'), element('button', { onclick: cancel }, 'Cancel'), element('progress'));
  byId('jobs').prepend(row);
  return row;
}

/** @type {(row: any, title: string, detail: string, share: number | null) => void} No share means that it has ended. */
function fill(row, title, detail, share) {
  const [text, button, bar] = row.children;
  text.replaceWith(twoLines(title, detail));
  [button.hidden, bar.hidden, bar.value] = [share === null || !button.onclick, share === null, share ?? 0];
}
