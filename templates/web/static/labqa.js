// What every page does. Each page also works without it.

const SECONDS_BEFORE_NOTICE = 2;
const isTyping = (element) => element.matches("input, select, textarea, [contenteditable]");

// The key / goes to the search box.
document.addEventListener("keydown", (event) => {
  const search = document.querySelector("#search");
  if (event.key === "/" && search && !isTyping(event.target) && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.select();
  }
});

// A form is sent once, and says so if its answer takes long. One that answers with a download stays usable.
let notice;
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  if (form.ariaBusy === "true" || !filesFit(form)) event.preventDefault();
  if (event.defaultPrevented || event.submitter?.matches("[data-download]")) return;
  form.ariaBusy = "true";
  notice = setTimeout(() => { document.querySelector("#working").hidden = false; }, 1000 * SECONDS_BEFORE_NOTICE);
});

// The server would refuse too large a form only after the upload, and what was typed would be gone.
function filesFit(form) {
  const inputs = [...form.querySelectorAll("input[type=file]")].filter((input) => input.files.length);
  const size = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
  const fits = size <= Number(document.body.dataset.mostBytes);
  for (const input of inputs) input.setCustomValidity(fits ? "" : document.body.dataset.tooLarge);
  return fits || inputs[0].reportValidity();
}

function stopWaiting() {
  clearTimeout(notice);
  document.querySelector("#working").hidden = true;
  for (const form of document.querySelectorAll("form[aria-busy]")) form.ariaBusy = null;
}
window.addEventListener("pageshow", stopWaiting); // after the Back button
document.addEventListener("keydown", (event) => event.key === "Escape" && stopWaiting()); // it stops the browser too

// A link to a box puts the cursor into it.
document.addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='#box-']")?.getAttribute("href").slice(1);
  const box = target && document.getElementById(target);
  if (box) {
    event.preventDefault();
    box.closest("details")?.setAttribute("open", "");
    box.focus();
  }
});

// A table that is wider than the page can be scrolled with the arrow keys.
for (const table of document.querySelectorAll(".scrolls")) {
  if (table.scrollWidth > table.clientWidth) table.tabIndex = 0;
}

// A link or a token that is shown to be copied is selected already.
document.querySelector("[data-select]")?.select();
