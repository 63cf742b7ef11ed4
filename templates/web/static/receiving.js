// Scanning items into an order: Enter goes to the next line, and each ID is looked up meanwhile.

const lines = document.querySelector("#lines");
const emptyLine = lines.lastElementChild.cloneNode(true);
const idBox = (line) => line.querySelector("[name='line.id']");

lines.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  const line = event.target.closest(".line");
  if (idBox(line).value.trim()) idBox(line.nextElementSibling).select();
});

lines.addEventListener("input", () => {
  if (idBox(lines.lastElementChild).value) lines.append(emptyLine.cloneNode(true));
});

lines.addEventListener("change", async ({ target }) => {
  if (target.name !== "line.id") return;
  const line = target.closest(".line");
  const [scanned, newItem, typed] = [line.querySelector(".scanned"), line.querySelector(".boxes"), target.value];
  scanned.replaceChildren();
  let isNew = false;
  if (typed.trim()) {
    const address = `${lines.dataset.lookUp}?item=${encodeURIComponent(typed)}`;
    const response = await fetch(address, { headers: { Accept: "application/json" } }).catch(() => null);
    const answer = response?.ok && await response.json();
    if (!answer || target.value !== typed) return; // Storing the order checks every ID again.
    scanned.innerHTML = answer.html;
    isNew = !answer.known;
  }
  newItem.hidden = !isNew && ![...newItem.querySelectorAll("input")].some((box) => box.value);
});
