// Lists the sheets whose latest entries never reached the server.

const notice = document.querySelector("#only-here");
const keys = Object.keys(localStorage).filter((key) => key.startsWith(notice.dataset.storage));
const sheets = new Map(keys.map((key) => JSON.parse(localStorage[key])).map(({ address, item }) => [address, item]));
for (const [href, textContent] of sheets) {
  notice.append(" ", Object.assign(document.createElement("a"), { href, textContent }));
  notice.hidden = false;
}
