// The pages on calibrations, drafts and certificates, and Today.

// A figure opens its budget over the page, so that the reader keeps their place.
const dialog = document.querySelector("#budget-window");
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#budget-']");
  const budget = link && document.getElementById(link.hash.slice(1));
  if (event.target === dialog) dialog.close();
  if (!budget || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  dialog.querySelector("h2").replaceChildren(...budget.previousElementSibling.cloneNode(true).childNodes);
  dialog.lastElementChild.replaceChildren(...budget.cloneNode(true).childNodes);
  dialog.showModal();
});

// A link from another page leads to a budget that is still folded.
const wanted = location.hash.startsWith("#budget-") && document.getElementById(location.hash.slice(1))?.closest("details");
if (wanted) {
  wanted.open = true;
  wanted.scrollIntoView();
}

// One tick sets all those of its group of rows, or of the whole table.
for (const form of document.querySelectorAll("form[data-ticks]")) {
  const ticksOf = (all) => [...(all.closest("tbody") ?? form).querySelectorAll("input[name]")];
  const update = () => {
    for (const all of form.querySelectorAll("[data-all]")) {
      const count = ticksOf(all).filter((tick) => tick.checked).length;
      all.hidden = !ticksOf(all).length;
      all.checked = count === ticksOf(all).length;
      all.indeterminate = count > 0 && !all.checked;
    }
    for (const button of form.querySelectorAll(".actions button")) button.disabled = !form.querySelector("[name]:checked");
  };
  form.addEventListener("change", ({ target }) => {
    if (target.matches("[data-all]")) for (const tick of ticksOf(target)) tick.checked = target.checked;
    update();
  });
  window.addEventListener("pageshow", update);
  update();
}

// A file that is dropped anywhere on the page is sent at once.
const drop = document.querySelector("[data-drop]");
if (drop) {
  const input = document.getElementById(drop.dataset.drop);
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length || (event.target.type === "file" && event.target !== input)) return;
    event.preventDefault();
    const first = new DataTransfer();
    first.items.add(event.dataTransfer.files[0]);
    input.files = first.files;
    input.form.requestSubmit();
  });
}

// A part that takes long comes after the page. If it fails, the page says so, and does not look as if all were well.
for (const part of document.querySelectorAll("[data-fetch]")) {
  const response = await fetch(part.dataset.fetch, { redirect: "error" }).catch(() => null);
  if (response?.ok) part.innerHTML = await response.text();
  else part.querySelector("li").textContent = part.dataset.failed;
}
