// Getting a shop in, what the check says of it, and the questions that it leaves.
import { amount, byId, element, fill } from "../../report/page/common.js";
import { act, showErrors, state, upload } from "./client.js";
import { button, goTo, lines, onClick, onFiles } from "./fields.js";

const SECTIONS = { doubts: "Looks wrong", unused: "Not used", assumed: "Assumed", read: "Read", remarks: "Left out as remarks" };

// A browser that lets a page look at a dropped file again gives it a handle.
let dropped = null;

function findingsTable(title, texts, kind) {
  const table = element("table", "", { id: `findings-${kind}` });
  byId("findings").append(element("h2", `${title} (${texts.length})`, { className: ["faults", "doubts"].includes(kind) ? "late" : "" }), table);
  const cells = (line) => (line.includes(": ") ? line.split(/: (.*)/s).slice(0, 2) : ["", line]);
  fill(table.id, ["Where", "What"], texts.slice(0, 2000).map(cells));
}

function showQuestions() {
  const answer = (setting, choice) => () => openShop(act("answer", { answers: { [setting]: choice } }));
  const question = ({ sheet, text, choices, setting, required }) => {
    const own = element("div", "", { className: "question" });
    own.append(element("b", `${sheet}: ${text}.`), required ? " Nothing can be read until you answer." : "");
    for (const [choice, meaning] of Object.entries(choices)) own.appendChild(element("div")).append(button(choice, answer(setting, choice)), ` if ${meaning}`);
    return own;
  };
  const remembered = ([setting, choice]) => {
    const own = element("div", `${setting}: ${choice} `);
    own.append(button("Forget", answer(setting, null)));
    return own;
  };
  const known = Object.entries(state.answers).map(remembered);
  byId("questions").replaceChildren(...state.questions.map(question));
  byId("answers").replaceChildren(...(known.length ? [element("h2", "Answers that are remembered for the next file"), ...known] : []));
}

export function showShop() {
  const { shop, findings, faults } = state;
  byId("findings").replaceChildren();
  byId("summary").textContent = "";
  byId("afresh").textContent = state.plan ? "Plan from the start…" : "Plan";
  byId("afresh").classList.toggle("main", !state.plan);
  showQuestions();
  if (faults.length) {
    const isAsked = state.questions.some(({ required }) => required);
    if (!isAsked || faults.length > 1) findingsTable("The file could not be read. Mend these, and save it again", faults, "faults");
    if (shop) byId("findings").append(element("p", `The board still has ${findings.name} as it was last read.`));
  } else if (shop) {
    const counts = { orders: shop.orders, operations: shop.operations, machines: shop.machines.length, workers: shop.workers.length };
    const told = Object.entries(counts).map(([what, count]) => `${amount(count)} ${count === 1 ? what.slice(0, -1) : what}`);
    byId("summary").textContent = `${findings.name}: ${told.join(", ")}${shop.unit ? `. Times are in ${shop.unit}s` : ""}.`;
    if (state.step.title.startsWith("Read ")) byId("findings").append(...lines(state.step.notes));
    const isClean = !findings.lines.doubts.length && !findings.lines.unused.length;
    if (isClean) byId("findings").append(element("p", "Nothing is unused, and nothing looks wrong.", { className: "good" }));
    for (const [kind, title] of Object.entries(SECTIONS)) if (findings.lines[kind].length) findingsTable(title, findings.lines[kind], kind);
  }
}

// A morning's file goes straight on to the replan, unless there is something to see about it.
async function openShop(request) {
  const { title } = state.step ?? {};
  if (!(await request)) return;
  const isQuiet = state.plan && !state.faults.length && !state.questions.length;
  const areLists = !state.step?.title.startsWith("Read ") && state.step?.title === title;
  goTo(isQuiet && (areLists || (state.outdated && !state.findings.lines.doubts.length)) ? "progress" : "shop");
}

export function openFiles(files, folder = "", handle = null) {
  dropped = handle?.kind === "file" ? { handle, name: files[0].name, modified: files[0].lastModified, hasChanged: false } : null;
  return openShop(upload("shop", files, folder));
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

// Its own files, without those of its folders.
async function filesIn(folder) {
  const [reader, found] = [folder.createReader(), []];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) found.push(...batch);
  const own = found.filter((entry) => entry.isFile && !entry.name.startsWith("."));
  return Promise.all(own.map((entry) => new Promise((resolve, reject) => entry.file(resolve, reject))));
}

async function onDrop(event) {
  event.preventDefault();
  document.body.classList.remove("dropping");
  // These are gone once the event is over.
  const [files, items] = [[...event.dataTransfer.files], [...event.dataTransfer.items].filter(({ kind }) => kind === "file")];
  const folder = items.map((item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory);
  const handle = items.length === 1 && !folder ? items[0].getAsFileSystemHandle?.().catch(() => null) : null;
  if (!folder) return files.length && openFiles(files, "", await handle);
  if (items.length > 1) return showErrors(["Drop one folder, or its files."]);
  const tables = (await filesIn(folder).catch(() => [])).filter(({ name }) => /\.(csv|tsv|txt)$/i.test(name));
  if (tables.length) openFiles(tables, folder.name);
  else showErrors([`The folder ${folder.name} has no CSV files. Drop the workbook itself.`]);
}

onClick("reload", async () => (dropped?.hasChanged ? openFiles([await dropped.handle.getFile()], "", dropped.handle) : openShop(act("reload"))));
onClick("example", () => openShop(act("example")));
onFiles("shop-file", (files) => openFiles(files));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", onDrop);
