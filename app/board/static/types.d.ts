// The board's state, as `views.py` makes it.

interface SublotName {
  job: string;
  operation: number;
  machine: string;
  quantity: number;
  start: number;
}

interface PlanData {
  key: string;
  isRough: boolean;
  shop: ShopData & { pins: [job: number, operation: number][]; groups: Record<RowKind, [string, number[]][]>; products: (string | null)[] };
  schedule: ScheduleData;
  figures: [name: string, text: string, isBad: boolean, value: number][];
}

interface TaskData {
  number: number;
  running: boolean;
  title: string;
  note: string;
  fraction: number;
  canStop: boolean;
  front: Unchecked[] | null;
  errors: string[];
  warnings: string[];
}

interface ProgressEntry {
  sublot: SublotName;
  done?: number | null;
  is_running?: boolean | null;
  start?: number | null;
  end?: number | null;
  machine?: string | null;
  worker?: string | null;
  scrap?: number | null;
  make_again?: boolean | null;
}

interface BoardState {
  revision: number;
  task?: TaskData | null;
  fileChanged?: boolean;
  file?: string | null;
  faults?: string[];
  questions?: { sheet: string; text: string; choices: Record<string, string>; setting: string; required: boolean }[];
  answers?: Record<string, string>;
  undo?: string | null;
  redo?: string | null;
  shop?: { name: string; orders: number; operations: number; machines: string[]; workers: string[]; products: string[]; unit: string | null; hasShifts: boolean };
  findings?: { name: string; lines: Record<string, string[]> };
  step?: { title: string; edited: number | null; picked: number | null; answer: [text: string, tone: string][]; notes: string[] };
  additions?: [kind: "order" | "what-if" | "pin", title: string][];
  scenario?: [title: string, notes: string[]] | null;
  plan?: PlanData;
  outdated?: boolean;
  front?: { objectives: Unchecked[]; marks: string[] } | null;
  progress?: { at: number; entries: ProgressEntry[] } | null;
  now?: number;
  reportedUntil?: number;
  offer?: { asked: object; ready: string; details: string[] } | null;
  advice?: { lines: string[]; saved: string; rows: { text: string; size: string; gain: string; orders: string; isClear: boolean }[] } | null;
}

/** Chrome and Edge have it. */
interface DataTransferItem {
  getAsFileSystemHandle?(): Promise<FileSystemHandle | null>;
}
