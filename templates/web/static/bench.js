// The sheet at the bench: moving between readings, pasting, and keeping what is typed while the server judges it.
// One request runs at a time, and its verdicts are shown only if it answers for exactly what the boxes hold now.

const MS_AFTER_TYPING = 400;
const MS_BEFORE_RETRY = 3000;
const MS_FOR_AN_ANSWER = 60000;

const form = document.querySelector("#sheet");
const isABox = ({ name }) => name?.includes(":") || name === "decimal" || name === "reason";
const boxes = new Map([...form.elements].filter(isABox).map((box) => [box.name, box]));
const onScreen = () => Object.fromEntries([...boxes].map(([name, box]) => [name, box.value]));
const ownKey = form.dataset.storage + Math.random().toString(36).slice(2);

let base = JSON.parse(form.elements._base.value); // what the server is known to have
let judged = base; // what the verdicts on the screen are for
let timer;
let running = null;
let wantedAgain = false;
let isKeptHere = true;

const unsentNames = () => [...boxes.keys()].filter((name) => boxes.get(name).value !== (base[name] ?? ""));

function showState(state, text) {
  for (const each of form.querySelectorAll("[data-state]")) {
    each.hidden = each.dataset.state !== state;
    if (text && !each.hidden) each.textContent = text;
  }
}

// Keeping. The browser holds only the changes that the server has not confirmed, each tab under a key of its own.

function keepHere() {
  const changes = unsentNames().map((name) => [name, base[name] ?? "", boxes.get(name).value]);
  const { item } = JSON.parse(form.elements._head.value);
  form.elements._base.value = JSON.stringify(base);
  try {
    if (changes.length) localStorage[ownKey] = JSON.stringify({ address: form.dataset.address, item, changes });
    else localStorage.removeItem(ownKey);
    isKeptHere = true;
  } catch {
    isKeptHere = false;
  }
}

// One tab's changes at a time, so that the server notices where two tabs disagree.
async function takeUpWhatWasKeptHere() {
  for (const key of Object.keys(localStorage).filter((each) => each.startsWith(form.dataset.storage) && each !== ownKey)) {
    const { changes } = JSON.parse(localStorage[key] ?? '{"changes": []}');
    for (const [name, before, text] of changes) {
      if (!boxes.has(name)) boxes.set(name, { name, value: text }); // The server gives it a box.
      boxes.get(name).value = text;
      boxes.get(name).closest?.("details")?.setAttribute("open", "");
      base = { ...base, [name]: before };
    }
    hideVerdicts("[data-verdict]");
    keepHere();
    if (isKeptHere) localStorage.removeItem(key);
    if (!await send()) return;
  }
}

// Judging

function hideVerdicts(selector, within = form) {
  for (const each of within.querySelectorAll(selector)) each.remove();
}

// A first entry in an empty cell leaves the other rows' verdicts true to their readings. Any other change may not.
function changed(box) {
  const row = box.closest("tr");
  if (row && !judged[box.name]) {
    hideVerdicts("[data-verdict]", row);
    hideVerdicts("[data-whole]");
  } else if (box.name !== "reason") {
    hideVerdicts("[data-verdict]");
  }
  keepHere();
  sendIn(MS_AFTER_TYPING);
}

function sendIn(milliseconds) {
  clearTimeout(timer);
  timer = setTimeout(send, milliseconds);
}

// Resolves to whether the server has everything.
function send() {
  clearTimeout(timer);
  wantedAgain = true;
  running ??= (async () => {
    let isAnswered = true;
    while (wantedAgain && isAnswered) {
      wantedAgain = false;
      isAnswered = await exchange();
    }
    running = null;
    return isAnswered;
  })();
  return running;
}

async function exchange() {
  const sent = onScreen();
  if (!form.querySelector("[data-state].bad:not([hidden])")) showState("sending");
  let response, answer;
  try {
    response = await fetch(form.dataset.live, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRF-Token": form.elements._csrf.value },
      body: JSON.stringify({ head: JSON.parse(form.elements._head.value), boxes: sent, base }),
      signal: AbortSignal.timeout(MS_FOR_AN_ANSWER),
    });
    answer = await response.json();
  } catch {
    showState(isKeptHere ? "offline" : "unkept");
    sendIn(MS_BEFORE_RETRY);
    return false;
  }
  if (response.ok) {
    take(answer, sent);
  } else if (response.status === 401 || response.status === 403) {
    showState(isKeptHere ? "logged-out" : "unkept");
  } else {
    showState("refused", answer.refusals.map((each) => each.message).join(" "));
  }
  return response.ok;
}

function take(answer, sent) {
  const typedSince = [...boxes.values()].filter((box) => box.value !== sent[box.name]);
  const rowsInUse = new Set(typedSince.map((box) => box.closest("tr")));
  base = { ...answer.boxes };
  form.elements._head.value = JSON.stringify(answer.head);
  let hasOtherBoxes = Object.keys(base).some((name) => !boxes.get(name)?.form && (base[name] || name.includes(":points.")));
  for (const [name, box] of boxes) {
    const text = base[name] ?? "";
    if (text === sent[name]) continue;
    if (typedSince.includes(box) || (box.matches?.(".given") && rowsInUse.has(box.closest("tr")))) {
      base[name] = sent[name]; // The other text has not been seen here, so the server must treat it as a rival.
    } else {
      box.value = text;
      if (text && !box.matches?.(".given")) box.closest?.("details")?.setAttribute("open", "");
      hasOtherBoxes ||= box.type === "hidden" || !(name in base);
    }
    hideVerdicts("[data-verdict]");
  }
  keepHere();
  if (unsentNames().length) {
    sendIn(MS_AFTER_TYPING);
    return;
  }
  if (hasOtherBoxes) {
    location.replace(form.dataset.address);
    return;
  }
  judged = base;
  for (const slot of form.querySelectorAll("[data-slot]")) slot.innerHTML = answer.slots[slot.dataset.slot] ?? "";
  for (const [name, box] of boxes) box.ariaInvalid = answer.invalid.includes(name) ? "true" : null;
  showState(answer.kept ? "kept" : null);
}

form.addEventListener("input", ({ target }) => isABox(target) && changed(target));
window.addEventListener("online", send);
document.addEventListener("visibilitychange", () => (!document.hidden || unsentNames().length) && send());
window.addEventListener("beforeunload", (event) => !isKeptHere && unsentNames().length && event.preventDefault());

// A button waits until the server has the readings, so that no copy stays behind in the browser.
let isWaitingToSubmit = false;
form.addEventListener("submit", async (event) => {
  if (!running && !unsentNames().length && navigator.onLine) return;
  event.preventDefault();
  if (isWaitingToSubmit) return;
  isWaitingToSubmit = true;
  const seen = JSON.stringify(onScreen());
  const isKept = await send();
  isWaitingToSubmit = false;
  const button = [...form.querySelectorAll("button[name=action]")].find((each) => each.value === event.submitter?.value);
  if (isKept && navigator.onLine && seen === JSON.stringify(onScreen())) form.requestSubmit(button);
});

// Moving

function go(box) {
  box.focus({ preventScroll: true });
  box.select?.();
  box.scrollIntoView({ block: "nearest", inline: "nearest" });
}

form.addEventListener("keydown", (event) => {
  const box = event.target;
  if (!box.matches("input, select") || event.isComposing) return;
  if (event.key === "Enter") {
    event.preventDefault();
    const stage = box.closest("[data-stage]");
    const side = event.shiftKey ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
    const others = [...stage?.querySelectorAll("[data-next]") ?? []].filter((each) => box.compareDocumentPosition(each) & side);
    // After the last reading the cursor leaves the boxes, so that a further number from a cable replaces nothing.
    const next = event.shiftKey ? others.at(-1) : others[0] ?? stage?.querySelector(":scope > [data-slot]");
    if (next) go(next);
    if (unsentNames().length) send();
  } else if (["ArrowUp", "ArrowDown"].includes(event.key) && box.closest("td")) {
    event.preventDefault();
    const cell = box.closest("td");
    const row = event.key === "ArrowUp" ? cell.parentElement.previousElementSibling : cell.parentElement.nextElementSibling;
    if (row) go(row.cells[cell.cellIndex].querySelector("input"));
  }
});

// A block is pasted whole or not at all, because a part of it could pass for all of it.
form.addEventListener("paste", (event) => {
  const box = event.target;
  const text = event.clipboardData.getData("text/plain").replace(/(\r\n|\r|\n)+$/, "");
  const block = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  if (!box.closest("td") || block.flat().length < 2) return;
  event.preventDefault();
  const inRow = (row) => [...row?.querySelectorAll(box.matches(".given") ? "input" : "input:not(.given)") ?? []];
  const row = box.closest("tr");
  const first = inRow(row).indexOf(box);
  const targets = block.flatMap((line, down) => {
    const cells = inRow(row.parentElement.rows[row.sectionRowIndex + down]);
    return line.map((cell, across) => [cells[first + across], cell.trim()]);
  });
  if (targets.some(([target]) => !target || target.type === "hidden")) {
    showState("refused", form.dataset.tooLarge);
    return;
  }
  for (const [target, cell] of targets) target.value = cell;
  hideVerdicts("[data-verdict]");
  keepHere();
  go(targets.at(-1)[0]);
  send();
});

// A tablet's keys for decimals have no minus sign.
const signButton = form.querySelector("#change-sign");
signButton.hidden = !matchMedia("(pointer: coarse)").matches;
signButton.addEventListener("mousedown", (event) => event.preventDefault());
signButton.addEventListener("click", () => {
  const box = document.activeElement;
  if (box.inputMode !== "decimal") return;
  box.value = box.value.startsWith("-") ? box.value.slice(1) : `-${box.value}`;
  changed(box);
});

// After a reload the cursor returns to its box, because the number in it may be only half typed.
const cursorKey = `cursor ${form.dataset.storage}`;
const wasReloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
const lastBox = wasReloaded && boxes.get(sessionStorage[cursorKey]);
form.addEventListener("focusin", ({ target }) => sessionStorage[cursorKey] = target.name ?? "");

if (lastBox?.checkVisibility?.()) {
  go(lastBox);
} else if (!form.querySelector("[autofocus]") && !location.hash) {
  const next = [...form.querySelectorAll("[data-next]")].find((box) => !box.value && box.checkVisibility?.() !== false);
  next?.focus({ preventScroll: document.querySelector(".notice") !== null });
}
takeUpWhatWasKeptHere();
