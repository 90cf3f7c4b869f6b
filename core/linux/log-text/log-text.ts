import { lazy } from "../../base/cache";
import { findReports, type Report } from "../oops";
import { LOGGED_TAINT } from "../taint";
import { findBoots, type Boot } from "./boots";
import { continuesCode, parseCode, startsCode, type LoggedCode } from "./code-line";
import { frameIn, framesIn, isProgramCounterLine, type Found, type LogFrame } from "./frames";
import { splitPrefix } from "./prefix";

/** A part of a line about which there is more to tell. Plain JSON, so that it can be sent. */
export type Mention =
  | { readonly kind: "frame"; readonly frame: LogFrame }
  | { readonly kind: "address"; readonly address: string }
  | { readonly kind: "taint"; readonly letters: string }
  | {
      readonly kind: "code";
      readonly code: LoggedCode;
      readonly programCounter?: LogFrame;
      readonly archName?: string;
      readonly littleEndian?: boolean;
    };

const ADDRESS = /\b(?:0x([\da-f]{8,16})|([\da-f]{16}|[\da-f]{8}))\b/gi;
/** The kernel's flags, and those after a name in the list of modules. */
const KERNEL_TAINT = new RegExp(
  String.raw`\bTainted: ((?:\[[A-Z]\]=\w+(?:, )?)+|${LOGGED_TAINT}(?<![ -])\b)`,
  "g",
);
const MODULE_TAINT = /(?<=\w)\(([A-Z]+)[+-]?\)/g;
const MODULE_LIST = /^Modules linked in:|^(\w+(\([A-Z+-]+\))?( |$))+$/;
/** How far above a frame or the code the program counter's line may be. */
const REGISTER_DUMP_LINES = 150;
/** arm and RISC-V print the program counter by name, and then again like this. */
const REPEATS_AS_NUMBER = / psr: | pstate: |^epc : \w+ ra : /;
const MOST_CODE_LINES = 4;

/** The text of a kernel log, from a dump or a file. Lines and columns count from 0. */
export class LogText {
  /** Each line without its prefix. */
  readonly messages: readonly string[];
  private readonly columns: readonly number[];

  constructor(text: string) {
    const lines = text.split(/\r\n|\r|\n/).map(splitPrefix);
    this.messages = lines.map(({ message }) => message);
    this.columns = lines.map(({ column }) => column);
  }

  readonly reports = lazy((): Report[] => findReports(this.messages));
  readonly boots = lazy((): Boot[] => findBoots(this.messages));

  bootAt(line: number): Boot {
    return this.boots().findLast(({ firstLine }) => firstLine <= line) ?? { firstLine: 0 };
  }

  /** The columns between which a line's message lies. */
  span(line: number): { start: number; end: number } {
    const start = this.columns[line] ?? 0;
    return { start, end: start + this.message(line).length };
  }

  mentionAt(line: number, column: number): Found<Mention> | undefined {
    return this.mentions(line).find(({ start, end }) => start <= column && column <= end);
  }

  /** Where two overlap, the first is the one that matters. */
  mentions(line: number): Found<Mention>[] {
    const message = this.message(line);
    const found = [
      ...this.codeOn(line),
      ...this.framesOn(line),
      ...taintsIn(message),
      ...matchesOf(ADDRESS, message, ([, prefixed, bare]) => ({
        kind: "address",
        address: `0x${prefixed ?? bare}`,
      })),
    ];
    const { start: margin } = this.span(line);
    return found.map(({ start, end, value }) => ({
      start: margin + start,
      end: margin + end,
      value,
    }));
  }

  private message(line: number): string {
    return this.messages[line] ?? "";
  }

  private framesOn(line: number): Found<Mention>[] {
    const message = this.message(line);
    if (!frameIn(message)) return [];
    const previousMessage = this.message(line - 1) || this.message(line - 2);
    const programCounter = this.programCounters(line).find((frame) => frame !== undefined);
    return framesIn(message, { previousMessage, programCounter }).map((found) => ({
      ...found,
      value: { kind: "frame", frame: found.value },
    }));
  }

  private codeOn(line: number): Found<Mention>[] {
    let first = line;
    while (line - first < MOST_CODE_LINES && continuesCode(this.message(first))) first--;
    if (!startsCode(this.message(first))) return [];
    let last = first;
    while (last - first < MOST_CODE_LINES && continuesCode(this.message(last + 1))) last++;
    const code = parseCode(this.messages.slice(first, last + 1));
    if (!code) return [];
    const { archName, littleEndian } = this.bootAt(line);
    // powerpc prints the code of its first set of registers last. Elsewhere it follows its own.
    const counters = this.programCounters(line);
    const programCounter = archName === "ppc64" ? counters.findLast(Boolean) : counters[0];
    const value = { kind: "code", code, programCounter, archName, littleEndian } as const;
    return [{ start: 0, end: this.message(line).length, value }];
  }

  /** Those above a line in the same report, nearest first. One that has no symbol is undefined. */
  private programCounters(line: number): (LogFrame | undefined)[] {
    const report = this.reports().findLast(({ firstLine }) => firstLine <= line);
    const first = Math.max(report?.firstLine ?? 0, line - REGISTER_DUMP_LINES);
    return this.messages
      .slice(first, line)
      .filter((message) => isProgramCounterLine(message) && !REPEATS_AS_NUMBER.test(message))
      .map(frameIn)
      .reverse();
  }
}

function taintsIn(message: string): Found<Mention>[] {
  const taint = ([, flags = ""]: RegExpExecArray): Mention => ({
    kind: "taint",
    letters: flags.replace(/=\w+|[^A-Z]/gi, ""),
  });
  const ofModules = MODULE_LIST.test(message) ? matchesOf(MODULE_TAINT, message, taint) : [];
  return [...matchesOf(KERNEL_TAINT, message, taint), ...ofModules];
}

function matchesOf(
  pattern: RegExp,
  message: string,
  read: (match: RegExpExecArray) => Mention,
): Found<Mention>[] {
  return [...message.matchAll(pattern)].map((match) => ({
    start: match.index,
    end: match.index + match[0].length,
    value: read(match),
  }));
}
