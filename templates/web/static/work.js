// Moves the progress bar of a long task, and loads the page again when there is an answer.

const bar = document.querySelector("main progress");

async function poll() {
  try {
    const response = await fetch(location.href, { headers: { Accept: "application/json" } });
    const state = response.ok && (await response.json());
    if (!state.running) return location.reload();
    if (state.total) Object.assign(bar, { max: state.total, value: state.done });
  } catch {
    // The connection may come back.
  }
  setTimeout(poll, 500);
}
poll();
