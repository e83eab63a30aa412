// What the scripts of the report and the board are given. `rows.py` makes it.

// deno-lint-ignore no-explicit-any
type Unchecked = any;

/** Any element, with the properties of its kind. */
type Control = HTMLElement & Record<string, Unchecked>;

declare const Plotly: Unchecked;

type RowKind = "machine" | "worker" | "job";
type Period = [start: number, end: number];
type SublotRow = [job: number, operation: number, pieces: number, machine: number, worker: number | null, start: number, end: number];

interface ShopData extends Record<RowKind, string[]> {
  seconds: number | null;
  horizon: number;
  dates: { zero: number; unit: number } | null;
  tags: string[];
  colours: string[];
  steps: (string | null)[][];
  due: (number | null)[];
  off: Record<RowKind, [row: number, start: number, end: number][]>;
  frozenUntil: number | null;
}

interface ScheduleData {
  sublots: SublotRow[];
  turns: Record<number, [worker: number | null, start: number, end: number, left: number, helpers: number[], takesOver: boolean][]>;
  duties: [worker: number, sublot: number, start: number, end: number, left: number, lane: number, lanes: number][] | null;
  layers: Record<number, [top: number, height: number]>;
  ovenLoads: Record<number, [full: number, sublots: number[]]>;
  pauses: Record<number, Period[]>;
  flow: Record<number, Record<string, Unchecked>>;
  ends: number[];
  status: string[];
}
