// What each of a frame's scopes holds.

import { attempt, optional, VmcoreError } from "../../core/base/errors";
import type { Kernel } from "../../core/linux/kernel";
import type { Program } from "../../core/linux/program";
import type { StackFrame } from "../../core/linux/stack";
import { runQueue, type Task } from "../../core/linux/tasks";
import { Process } from "../../core/process/process";
import { pointerTo } from "../../core/types/inspect";
import { VOID } from "../../core/types/type";
import { baseType } from "../../core/values/base-types";
import { Value } from "../../core/values/value";
import type { Entry } from "./variables";

export interface FrameScope {
  readonly name: string;
  readonly presentationHint?: "arguments" | "locals" | "registers";
  /** Tells the client not to fetch it until the user asks. */
  readonly expensive: boolean;
  entries(): Entry[];
}

/** The members of `struct task_struct` that are most often wanted. */
const TASK_MEMBERS = ["comm", "pid", "tgid", "flags", "prio", "real_parent", "mm", "stack"];

/** They hold the number of a system call, or -1, which as a pointer would pass for an error. */
const CALL_NUMBERS = ["orig_rax", "orig_eax"];

export function frameScopes(
  program: Program,
  frame: StackFrame,
  task: Task | undefined,
): FrameScope[] {
  const registers = cheap("Registers", "registers", () => registerEntries(program, frame));
  if (!task && !(program instanceof Process)) return [registers];

  const variables = [
    cheap("Arguments", "arguments", () => localEntries(frame, true)),
    cheap("Locals", "locals", () => localEntries(frame, false)),
  ];
  // VS Code opens the first scope only, so that one should not be empty.
  const locals = optional(() => frame.variables()) ?? [];
  if (locals.length > 0 && !locals.some(({ isParameter }) => isParameter)) variables.reverse();
  const ofTask = task
    ? [
        costly("Task", () => taskEntries(task)),
        costly("Per-CPU", () => perCpuEntries(task.kernel, frame, task.cpu)),
      ]
    : [];
  return [
    ...variables,
    registers,
    ...ofTask,
    costly("Globals", () => globalEntries(program, frame)),
  ];
}

function cheap(
  name: string,
  hint: FrameScope["presentationHint"],
  entries: () => Entry[],
): FrameScope {
  return { name, presentationHint: hint, expensive: false, entries };
}

function costly(name: string, entries: () => Entry[]): FrameScope {
  return { name, expensive: true, entries };
}

function localEntries(frame: StackFrame, parameters: boolean): Entry[] {
  const all = frame.variables();
  return all.flatMap(({ name, value, isParameter }, index) => {
    if (isParameter !== parameters) return [];
    const isHidden = all.findLastIndex((other) => other.name === name) !== index;
    return isHidden ? { name: `${name} (shadowed)`, value } : { name, value, expression: name };
  });
}

/** Shown as pointers, so that they come with their symbols and lead to memory. */
function registerEntries(program: Program, { registers }: StackFrame): Entry[] {
  const { arch } = program.machine;
  const type = pointerTo(VOID, arch.wordSize);
  const number = baseType(["long"], arch.wordSize);
  return arch.registers.names.flatMap((name) => {
    const contents = registers.get(name);
    if (contents === undefined) return [];
    const value = Value.of(program, CALL_NUMBERS.includes(name) ? number : type, contents);
    return { name, value, expression: `$${name}` };
  });
}

function taskEntries(task: Task): Entry[] {
  const { object } = task;
  const members = TASK_MEMBERS.filter((name) => object.has(name));
  return [
    entry("current", "current", () => object.addressOf()),
    entry("state", undefined, () => task.state),
    entry("cpu", undefined, () => String(task.cpu)),
    ...members.map((name) => entry(name, `current->${name}`, () => object.member(name))),
  ];
}

function perCpuEntries(kernel: Kernel, frame: StackFrame, cpu: number): Entry[] {
  const copyOf = (name: string): string => `per_cpu(${name}, ${cpu})`;
  const queue = (): Value => runQueue(kernel, cpu);
  const ofFile = fileVariables(kernel, frame).filter(
    ({ name, value }) => value.place.kind === "per-cpu" && name !== "runqueues",
  );
  return [
    { name: "cpu", value: String(cpu) },
    entry("runqueues", copyOf("runqueues"), queue),
    entry("running task", `${copyOf("runqueues")}.curr`, () => queue().member("curr")),
    ...ofFile.map(({ name, value, expression }) =>
      entry(name, expression && copyOf(expression), () => value.onCpu(cpu)),
    ),
  ];
}

function globalEntries(program: Program, frame: StackFrame): Entry[] {
  return fileVariables(program, frame).sort((one, other) => (one.name < other.name ? -1 : 1));
}

/** The variables that the frame's source file defines. */
function fileVariables(program: Program, frame: StackFrame): (Entry & { value: Value })[] {
  const near = frame.scope.near ?? frame.pc;
  const locals = new Set(frame.variables().map(({ name }) => name));
  return program.fileVariableNames(near).flatMap((name) => {
    const global = optional(() => program.findGlobal(name, near));
    if (!global) return [];
    const expression = locals.has(name) ? undefined : name;
    return { name, value: Value.ofGlobal(program, global), expression };
  });
}

/** One entry that cannot be read shows why, and spares the rest. */
function entry(name: string, expression: string | undefined, read: () => Value | string): Entry {
  const value = attempt(read);
  if (value instanceof VmcoreError) return { name, value: `<${value.message}>` };
  return { name, value, expression };
}
