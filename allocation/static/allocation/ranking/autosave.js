// Saves the form as a draft. One request at a time, since each needs the version that the last one gave.

import { renewToken } from "./token.js";

const PAUSE = 400;
const RETRY = 4000;
const PATIENCE = 8000;

export class Autosave {
  // `report(state, problem, text)` hears of every change of state.
  constructor(form, report) {
    this.form = form;
    this.report = report;
    this.waiting = [];
    this.request = null;
    this.isKept = true;
  }

  // `action` is what a button would have posted.
  save(action = "save") {
    if (!this.waiting.includes(action) || action !== "save") this.waiting.push(action);
    this.isKept = false;
    if (action === "save") this.report("saving");
    this.sendIn(action === "save" ? PAUSE : 0);
  }

  sendIn(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), delay);
  }

  send() {
    if (!this.request && this.waiting.length) this.request = this.drain().finally(() => { this.request = null; });
  }

  // Before the form is posted whole: lets a request that is under way bring its version.
  async stop() {
    clearTimeout(this.timer);
    this.waiting = this.waiting.filter((action) => action !== "save");
    await this.request;
    clearTimeout(this.timer);
    this.isKept = true;
  }

  async drain() {
    while (this.waiting.length) {
      const action = this.waiting.shift();
      const answer = await this.post(action);
      if (!answer.version) {
        this.waiting.unshift(action);
        this.isKept = answer.kind === "signed-out";
        this.report("unsaved", answer.kind, answer.problem);
        if (answer.kind === "offline") this.sendIn(RETRY);
        return;
      }
      this.form.elements.version.value = answer.version;
      this.isKept = !this.waiting.length;
      if (this.isKept) this.report(answer.state);
    }
  }

  async post(action) {
    renewToken(this.form);
    const body = new URLSearchParams(new FormData(this.form));
    body.set("action", action);
    try {
      const response = await fetch(location.pathname, {
        method: "POST",
        body,
        headers: { Accept: "application/json" },
        redirect: "manual",
        signal: AbortSignal.timeout(PATIENCE),
      });
      if (response.type === "opaqueredirect") return { kind: "signed-out" };
      if (response.status === 403 || response.status === 404) return { kind: "disowned" };
      return { kind: response.status === 409 ? "stale" : "refused", ...(await response.json()) };
    } catch {
      return { kind: "offline" };
    }
  }
}
