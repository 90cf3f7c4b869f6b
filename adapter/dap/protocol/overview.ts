import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import type { Item } from "../../../core/linux/summary";
import type { SummaryRow } from "../../../core/linux/summary-text";

/** A row of the Call Stack: a frame, or without `pc` a label. */
export interface OverviewFrame {
  /** DAP's frame ID. IDs rise from the innermost frame outwards. */
  id: number;
  name: string;
  pc?: string;
  /** Such as "fs/read_write.c:586". */
  place?: string;
  /** Part of the kernel's handling of the crash, above the faulting frame. */
  plumbing?: boolean;
}

/** The thread that crashed or, in a snapshot, the first CPU's. */
export interface OverviewStack {
  threadId: number;
  threadName: string;
  /** False in a snapshot, and where the dump does not tell which CPU crashed. */
  crashed: boolean;
  /** The address of its `task_struct`. */
  task?: string;
  frames: OverviewFrame[];
  /** How many outer rows are left out. */
  omitted: number;
}

export interface LogTail {
  lines: string[];
  /** The index of the line with which the report of the crash begins, or -1. */
  reportStart: number;
}

/** All text from the dump has been made printable. */
export interface Overview {
  crashed: boolean;
  /** The panic message. */
  headline?: string;
  faultAddress?: string;
  stack: OverviewStack;
  log: Item<LogTail>;
  /** What a vmlinux must match, and the one that is in use. */
  kernel: {
    release?: string;
    buildId?: string;
    vmlinux?: { path: string; hasDwarf: boolean };
    /** Which package holds the debug files. */
    advice?: string;
    /** Set while a vmlinux of another build is in use. */
    forced?: string;
    /** From DWARF, or from the BTF in the dump. */
    hasTypes: boolean;
  };
}

export interface OverviewRequests {
  /** Needs nothing that the launch has not read already. */
  "vmcore/overview": { arguments: object; body: Overview };
  "vmcore/machine": { arguments: object; body: { rows: SummaryRow[] } };
  /** Finds a task's frame by its number in `bt`. The task becomes a thread if it is none yet. */
  "vmcore/taskFrame": {
    arguments: { task: string; frame: number };
    body: { threadId: number; frameId: number; plumbing?: boolean };
  };
  /** What to open for a frame. Lines count from 1. */
  "vmcore/frameSource": {
    arguments: { frameId: number };
    body: { source: Dap.Source; line: number };
  };
}
