// The editor of a procedure's file: line numbers, a mark on each faulty line, and a warning before typing is lost.

const box = document.querySelector(".editor textarea");
const behind = document.querySelector(".editor pre");
const links = [...document.querySelectorAll("[data-line]")];
const checked = box.value.split("\n");
let isUnsent = false;

// A mark goes as soon as its line is no longer the one that was checked.
function draw() {
  const faulty = new Set(links.map((link) => link.dataset.line - 1));
  behind.replaceChildren(...box.value.split("\n").map((text, index) => {
    const line = document.createElement("span");
    line.textContent = index + 1;
    line.classList.toggle("bad", faulty.has(index) && text === checked[index]);
    return line;
  }));
  follow();
}

function follow() {
  behind.scrollTop = box.scrollTop;
}

function goTo(number) {
  const start = box.value.split("\n").slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  box.focus({ preventScroll: true });
  box.setSelectionRange(start, start);
  box.scrollTop = (behind.children[number - 1]?.offsetTop ?? 0) - box.clientHeight / 3;
}

box.addEventListener("scroll", follow);
box.addEventListener("input", () => { isUnsent = true; draw(); });
box.addEventListener("drop", async (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  box.setRangeText(await file.text());
  box.dispatchEvent(new Event("input"));
});
box.form.addEventListener("submit", () => { isUnsent = false; });
window.addEventListener("beforeunload", (event) => isUnsent && event.preventDefault());
for (const link of links) link.addEventListener("click", () => goTo(link.dataset.line));
draw();
if (links.length) goTo(links[0].dataset.line);
