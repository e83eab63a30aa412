// Getting a shop in, and what the check says of it.
import { amount, byId, element, everyOne, fill } from "../../report/page/common.js";
import { act, showErrors, state, upload } from "./client.js";
import { onClick } from "./fields.js";

const SECTIONS = { doubts: "Looks wrong", unused: "Not used", assumed: "Assumed", read: "Read", remarks: "Left out as remarks" };

// A browser that lets a page look at a dropped file again gives it a handle.
let dropped = null;

function findingsTable(title, lines, kind) {
  const table = element("table", "", { id: `findings-${kind}` });
  byId("findings").append(element("h2", `${title} (${lines.length})`, { className: ["faults", "doubts"].includes(kind) ? "late" : "" }), table);
  const cells = (line) => (line.includes(": ") ? line.split(/: (.*)/s).slice(0, 2) : ["", line]);
  fill(table.id, ["Where", "What"], lines.slice(0, 2000).map(cells));
}

export function showShop() {
  const { shop, findings, faults } = state;
  byId("findings").replaceChildren();
  byId("summary").textContent = "";
  if (faults.length) {
    findingsTable("The file could not be read. Mend these, and save it again", faults, "faults");
  } else if (shop) {
    const counts = { orders: shop.orders, operations: shop.operations, machines: shop.machines.length, workers: shop.workers.length };
    const told = Object.entries(counts).map(([what, count]) => `${amount(count)} ${count === 1 ? what.slice(0, -1) : what}`);
    byId("summary").textContent = `${findings.name}: ${told.join(", ")}${shop.unit ? `. Times are in ${shop.unit}s` : ""}.`;
    const isClean = !findings.lines.doubts.length && !findings.lines.unused.length;
    if (isClean) byId("findings").append(element("p", "Nothing is unused, and nothing looks wrong.", { className: "good" }));
    for (const [kind, title] of Object.entries(SECTIONS)) if (findings.lines[kind].length) findingsTable(title, findings.lines[kind], kind);
  }
}

async function openShop(request) {
  if (await request) everyOne("nav [data-view=shop]")[0].click();
}

function openFile(file, handle = null) {
  dropped = handle && { handle, name: file.name, modified: file.lastModified, hasChanged: false };
  return openShop(upload("shop", file));
}

export async function watchDroppedFile() {
  const file = await dropped?.handle.getFile().catch(() => null);
  if (file && dropped) dropped.hasChanged = file.lastModified !== dropped.modified;
}

export function showFileChange() {
  const name = dropped?.hasChanged ? dropped.name : state.fileChanged && state.file;
  byId("file-changed").hidden = !name;
  byId("file-changed").firstChild.textContent = `${name} has been saved again.`;
}

onClick("reload", async () => (dropped?.hasChanged ? openFile(await dropped.handle.getFile(), dropped.handle) : openShop(act("reload"))));
onClick("example", () => openShop(act("example")));
byId("shop-file").addEventListener("change", async () => {
  const target = byId("shop-file");
  if (target.files.length) await openFile(target.files[0]);
  target.value = ""; // so that the same file can be chosen again
});
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", async (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const { files, items } = event.dataTransfer;
  if (files.length > 1) return showErrors(["Drop one file. For a folder of CSV files, start the board with its name."]);
  const [file] = files;
  if (file) openFile(file, await items[0].getAsFileSystemHandle?.().catch(() => null));
});
