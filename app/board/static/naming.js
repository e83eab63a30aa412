// Sublots by what they are, as in `naming.py`. Their positions change with every edit.
import { data, JOB, MACHINE, OPERATION, PIECES, START } from "../../report/page/common.js";
import { state } from "./client.js";

export const sublots = () => state.plan.schedule.sublots;

/** @returns {SublotName} */
export function nameOf(k) {
  const s = sublots()[k];
  return { job: data.job[s[JOB]], operation: s[OPERATION], machine: data.machine[s[MACHINE]], quantity: s[PIECES], start: s[START] };
}

/** @param {SublotName} name Gives its position, or null. */
export function positionOf(name) {
  const [rows, job] = [sublots(), data.job.indexOf(name.job)];
  let found = [...rows.keys()].filter((k) => rows[k][JOB] === job && rows[k][OPERATION] === name.operation && rows[k][PIECES] === name.quantity);
  if (found.length > 1) found = found.filter((k) => data.machine[rows[k][MACHINE]] === name.machine);
  if (found.length > 1) found = found.filter((k) => Math.abs(rows[k][START] - name.start) < 1e-6);
  return found[0] ?? null;
}
