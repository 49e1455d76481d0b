// Sends the controls of a view as one numbered change, and shows the server's answers.
// Results count as current only while they carry the number of the newest change.
"use strict";

const SLOW =
  "Still working. The first use of each kind of contacts, of costs and of R(t) is compiled, " +
  "which takes 10 to 20 seconds, or more on a busy machine.";
const MILLISECONDS_UNTIL_SLOW = 1500;
const MILLISECONDS_TO_TYPE = 400;

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const position = (control) => (control.type === "checkbox" ? (control.checked ? "on" : "") : control.value);
const views = { outbreaks: { change: 0 }, cases: { change: 0 } };
const lastSent = new WeakMap();
let isStopped = false;

function setState(name, state, status) {
  if (isStopped) return;
  const view = byId(name), line = byId(`${name}_status`);
  const isWorking = state === "stale" || state === "refining";
  view.dataset.state = state;
  line.setAttribute("aria-busy", isWorking); // A screen reader waits for the last word.
  line.textContent = status;
  for (const button of all("[data-action]:not(#unpin)", view)) {
    button.setAttribute("aria-disabled", state !== "refining" && state !== "done");
  }
  clearTimeout(views[name].slow);
  if (isWorking) {
    views[name].slow = setTimeout(() => {
      line.setAttribute("aria-busy", false);
      line.textContent = SLOW;
    }, MILLISECONDS_UNTIL_SLOW);
  }
}

function changed(name, wait = 0) {
  const view = views[name];
  view.change += 1;
  setState(name, "stale", "Updating…");
  clearTimeout(view.typing);
  const send = () => {
    const positions = Object.fromEntries(all("[data-control]", byId(name)).map((c) => [c.id, position(c)]));
    Shiny.setInputValue(`${name}_controls`, { change: view.change, positions }, { priority: "event" });
  };
  if (wait) view.typing = setTimeout(send, wait);
  else send();
}

function fill(id, html) {
  const element = byId(id);
  if (lastSent.get(element) === html) return; // What is unfolded or has the focus stays so.
  lastSent.set(element, html);
  element.innerHTML = html;
  if (id.endsWith("_message")) byId(id.replace(/_message$/, ""))?.setAttribute("aria-invalid", html !== "");
}

function show({ view, change, state, status, pieces }) {
  const isCurrent = change === views[view].change;
  if (state === "failed" && !isCurrent) return;
  if (isCurrent && views[view].answered !== change) {
    views[view].answered = change;
    for (const message of all(".message", byId(view))) if (!(message.id in pieces)) fill(message.id, "");
  }
  for (const [id, html] of Object.entries(pieces)) fill(id, html);
  if (isCurrent) setState(view, state, status);
}

function onInput({ target }) {
  const view = target.closest(".view");
  if (!view || target.type === "file") return;
  if (target.type === "range") byId(target.dataset.box).value = target.value;
  const slider = byId(`${target.id}_slider`);
  if (slider) slider.value = target.value === "" ? slider.max : target.value;
  for (const part of all(`[data-when="${target.id}"]`)) part.hidden = part.dataset.is !== position(target);
  markBlanks();
  changed(view.id, ["text", "textarea"].includes(target.type) ? MILLISECONDS_TO_TYPE : 0);
}

function markBlanks() {
  for (const slider of all("[type=range]")) slider.classList.toggle("blank", !byId(slider.dataset.box).value);
}

function answer(button) {
  const box = byId(button.dataset.box), line = button.dataset.answer;
  const name = (text) => text.split("=")[0].trim();
  box.value = [...box.value.split("\n").filter((old) => old.trim() && name(old) !== name(line)), line].join("\n");
  box.focus();
  changed(box.closest(".view").id);
}

function act(button) {
  if (button.getAttribute("aria-disabled") === "true" || button.dataset.label) return;
  if (button.id.endsWith("report")) {
    button.dataset.label = button.textContent;
    button.textContent = "Writing the report…";
  }
  Shiny.setInputValue("action", button.dataset.action, { priority: "event" });
}

function remove(id) {
  const chooser = byId(id).closest(".file");
  for (const input of all("input", chooser)) input.value = "";
  chooser.querySelector(".progress").style.visibility = "hidden";
  byId(id).focus();
  Shiny.setInputValue(`${id}_remove`, true, { priority: "event" });
}

function download({ action, url }) {
  const button = byId(action);
  button.textContent = button.dataset.label ?? button.textContent;
  delete button.dataset.label;
  if (url) Object.assign(document.createElement("a"), { href: url, download: "" }).click();
}

function onClick({ target }) {
  if (target.dataset.answer) answer(target);
  if (target.dataset.action) act(target);
  if (target.dataset.remove) remove(target.dataset.remove);
  if (!target.dataset.tab) return;
  for (const tab of all("[data-tab]")) {
    tab.setAttribute("aria-pressed", tab === target);
    byId(tab.dataset.tab).hidden = tab !== target;
  }
}

// The server refuses a file that is too large as well, but only once it has been sent.
function onFile(event) {
  const input = event.target.closest?.(".file")?.querySelector("[type=file]");
  const file = (event.dataTransfer ?? input)?.files?.[0];
  if (!input || !file) return;
  const { limit, tooLarge } = document.querySelector("main").dataset;
  if (file.size <= Number(limit)) {
    const name = input.closest(".view").id;
    views[name].change += 1; // The server asks for the controls again once it has the file.
    return setState(name, "stale", "Reading the file…");
  }
  event.preventDefault();
  event.stopPropagation();
  input.value = "";
  fill(`${input.id}_message`, Object.assign(document.createElement("p"), { textContent: tooLarge }).outerHTML);
}

document.addEventListener("input", onInput);
document.addEventListener("click", onClick);
document.addEventListener("change", onFile, true);
document.addEventListener("drop", onFile, true);
markBlanks();
for (const input of all(".file [type=file]")) input.setAttribute("aria-describedby", `${input.id}_message`);
for (const box of all(".file [type=text]")) Object.assign(box, { tabIndex: -1, ariaLabel: "The chosen file" });

Shiny.addCustomMessageHandler("show", show);
Shiny.addCustomMessageHandler("download", download);
Shiny.addCustomMessageHandler("again", ({ view, pinned }) => {
  if (pinned !== undefined) {
    if (!pinned) byId("pin").focus();
    byId("unpin").hidden = !pinned;
  }
  changed(view);
});
Shiny.initializedPromise.then(() => Object.keys(views).forEach((name) => changed(name)));
$(document).on("shiny:disconnected", () => {
  for (const name in views) setState(name, "failed", "epitau has stopped. Start epitau explore again.");
  isStopped = true;
});
