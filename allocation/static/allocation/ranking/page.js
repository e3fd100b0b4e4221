// Does in place what the ranking form's buttons would otherwise ask of the server.

import { Autosave } from "./autosave.js";
import { enableDragging } from "./drag.js";
import { List } from "./list.js";
import { showNotice } from "./notices.js";
import { enableSearch } from "./search.js";
import { Sender } from "./sending.js";

class Editor {
  constructor(form) {
    this.form = form;
    this.list = new List(form.querySelector("#entries"), form.querySelector("#new-entry"));
    this.autosave = "autosave" in form.dataset ? new Autosave(form, (...news) => this.report(...news)) : null;
    this.sender = new Sender(form, this.autosave, (problem) => showNotice(form, problem));
    // A project that is taken off and added again gets its motivation back.
    this.removed = new Map();
    this.show("refused" in form.dataset || (this.list.rows.length && !location.search) ? "list" : "projects");
    enableDragging(this.list.element, (row, position) => this.move(row, position));
    form.addEventListener("click", (event) => this.click(event));
    this.list.element.addEventListener("input", ({ target }) => {
      this.list.renumber();
      this.changed(target.name === "tied" ? "moved" : null, target.closest("li"));
    });
  }

  click(event) {
    const link = event.target.closest("[data-show]");
    const button = event.target.closest("button[name=action]");
    const [verb, project] = button?.value.split(":") ?? [];
    if (!link && !project) return;
    event.preventDefault();
    const row = this.list.find(project);
    if (link) this.turnTo(link.dataset.show);
    else if (verb === "add") this.add(button.closest("article"));
    else if (verb === "remove") this.remove(row, button);
    else if (verb === "note" || verb === "unnote") this.note(button, verb, project);
    else {
      this.move(row, this.list.rows.indexOf(row) + (verb === "up" ? -1 : 1));
      button.focus();
    }
  }

  add(card) {
    if (this.list.rows.length >= Number(this.form.dataset.most)) return this.warn("full");
    const notice = this.form.querySelector("[data-problem=capped]");
    const supervisor = notice && this.list.supervisorAtCap(card, Number(notice.dataset.cap));
    if (supervisor) {
      notice.querySelector("[data-supervisor]").textContent = supervisor;
      return this.warn("capped");
    }
    const earlier = this.removed.get(card.dataset.project);
    this.changed("added", earlier ? this.list.append(earlier) : this.list.add(card.dataset));
  }

  remove(row, button) {
    const neighbour = row.nextElementSibling ?? row.previousElementSibling;
    if (row.contains(button)) (neighbour?.querySelector("[value^=remove]") ?? this.form.querySelector("#list")).focus();
    this.removed.set(row.dataset.project, row);
    this.list.remove(row);
    this.changed("removed", row);
  }

  move(row, position) {
    this.list.move(row, position);
    this.changed("moved", row);
  }

  note(button, verb, project) {
    button.value = `${verb === "note" ? "unnote" : "note"}:${project}`;
    button.setAttribute("aria-pressed", verb === "note");
    this.autosave.save(`${verb}:${project}`);
  }

  changed(news, row) {
    if (news) {
      const announcer = this.form.querySelector("#announcer");
      const facts = this.list.describe(row);
      announcer.textContent = announcer.dataset[news].replace(/\{(\w+)\}/g, (_, name) => facts[name]);
    }
    for (const notice of this.form.querySelectorAll("[data-problem]")) notice.hidden = true;
    this.sender.cancel();
    this.markProjects();
    this.autosave?.save();
  }

  markProjects() {
    this.form.querySelector("[data-count]").textContent = this.list.rows.length;
    for (const card of this.form.querySelectorAll("article[data-project]")) {
      const isListed = card.classList.toggle("listed", Boolean(this.list.find(card.dataset.project)));
      const toggle = card.querySelector("[data-toggle]");
      if (toggle) toggle.value = `${isListed ? "remove" : "add"}:${card.dataset.project}`;
    }
  }

  report(state, { kind, problem, gone = [], news, lengths } = {}) {
    this.form.dataset.state = state;
    if (gone.length) this.takeOff(gone, news, lengths);
    if (state !== "saving" && !this.sender.wanted) showNotice(this.form, kind, problem);
  }

  takeOff(projects, news, lengths) {
    for (const project of projects) {
      const row = this.list.find(project);
      if (row) this.list.remove(row);
      this.form.querySelector(`article[data-project="${CSS.escape(project)}"]`)?.remove();
    }
    this.markProjects();
    for (const part of this.form.querySelectorAll("[data-length]")) part.textContent = lengths[part.dataset.length];
    this.form.querySelector("[data-problem=gone]").textContent = news;
    this.warn("gone");
    // The catalogue's count and pages have changed too.
    this.form.dispatchEvent(new Event("projects-gone"));
  }

  warn(problem) {
    this.form.querySelector(`[data-problem=${problem}]`).hidden = false;
  }

  // A narrow screen shows one pane at a time.
  show(pane) {
    this.form.dataset.pane = pane;
  }

  turnTo(pane) {
    const left = this.scrolled ?? 0;
    const isNarrow = this.form.querySelector(".dock-bar").offsetHeight > 0;
    this.scrolled = pane === "list" ? scrollY : null;
    this.show(pane);
    this.form.querySelector(`#${pane}`).focus({ preventScroll: true });
    if (isNarrow) scrollTo(0, pane === "list" ? 0 : left);
  }
}

const form = document.querySelector("#ranking");
const editor = form.querySelector("#list") && new Editor(form);
enableSearch(form, () => editor?.markProjects());
form.classList.add("scripted");
