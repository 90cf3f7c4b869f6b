// A 64-bit kernel of two CPUs whose structs are declared in a line each, much as in C:
//   "task_struct: long state; list_head tasks; task_struct *parent; char comm[16]"
//   "rq: replaced(rb_root head, rb_root_cached rb_root)" is RHEL's RH_KABI_REPLACE(old, new).
// Only the members that matter need be there. Each starts on a word of its own.

import { x86_64 } from "../../../core/arch/x86-64/arch";
import { lazy } from "../../../core/base/cache";
import { VmcoreError } from "../../../core/base/errors";
import { Attributes } from "../../../core/dump/attributes";
import { Vmcoreinfo } from "../../../core/dump/vmcoreinfo";
import { plain, pointerTo, sizeOf } from "../../../core/types/inspect";
import type { Type } from "../../../core/types/type";
import { Value } from "../../../core/values/value";
import { array, compound, enumeration, FakeTarget, integer } from "./fake-target";

const WORD = 8;
const SCALARS = {
  char: integer("char", 1, true),
  int: integer("int", 4, true),
  long: integer("long", 8, true),
  ulong: integer("unsigned long", 8, false),
};
const IN_EVERY_KERNEL = [
  "list_head: list_head *next; list_head *prev",
  "hlist_head: hlist_node *first",
  "hlist_node: hlist_node *next; ulong pprev",
  "rb_node: ulong __rb_parent_color; rb_node *rb_right; rb_node *rb_left",
  "rb_root: rb_node *rb_node",
  "rb_root_cached: rb_root rb_root; rb_node *rb_leftmost",
  "atomic_t: int counter",
  "atomic_long_t: long counter",
];

export class DeclaredKernel extends FakeTarget {
  readonly warnings: string[] = [];
  readonly warn = (message: string) => this.warnings.push(message);
  readonly machine = { arch: x86_64, pageSize: 4096, noteRegisters: () => [] };
  readonly dump = { vmcoreinfo: new Vmcoreinfo(""), attributes: new Attributes() };
  readonly arch = x86_64;
  readonly coreSymbol = (name: string) => this.symbolNamed(name);
  private free = 0xffff_8880_0000_0000n;

  /** Of two declarations of one struct, the later counts. */
  constructor(...structs: string[]) {
    super();
    for (const line of [...IN_EVERY_KERNEL, ...structs]) this.declare(line);
  }

  address(name: string): bigint {
    return this.required(this.symbolNamed(name), name).address;
  }

  variable(name: string): Value {
    return Value.ofGlobal(this, this.required(this.findGlobal(name), name));
  }

  optionalVariable(name: string): Value | undefined {
    return this.findGlobal(name) && this.variable(name);
  }

  optionalType(name: string): Type | undefined {
    const [tag, bare] = name.split(" ");
    if (!bare) return this.findType("typedef", name);
    return this.findType(tag === "enum" ? tag : "struct", bare);
  }

  type(name: string): Type {
    return this.required(this.optionalType(name), name);
  }

  enum(name: string, values: Record<string, number>): void {
    this.addType("enum", name, enumeration(name, values));
  }

  /** Defines a global, as "int nr_cpu_ids". Whatever `contents` leaves out is zero or empty. */
  define(declaration: string, contents?: unknown): Value {
    const [name, type] = this.parse(declaration);
    const value = this.allocate(type, contents);
    this.addVariable(name, type, value.address);
    this.addSymbol(name, value.address, sizeOf(type));
    return value;
  }

  /** Gives each CPU's copy its contents. */
  definePerCpu(declaration: string, ...contents: unknown[]): Value {
    const value = this.define(declaration);
    for (const cpu of this.cpus()) this.initialize(value.onCpu(cpu), contents[cpu]);
    return value;
  }

  /** An object without a name, as "task_struct" or "page[4]". */
  make(type: string, contents?: unknown): Value {
    return this.allocate(this.parse(type.replace(/\[|$/, " unnamed$&"))[1], contents);
  }

  /** A pointer takes a number, an object to point to, or the contents of a new one. */
  set(place: Value, contents: unknown): void {
    const type = plain(place.type);
    if (contents instanceof Value) this.set(place, contents.address);
    else if (typeof contents === "number" || typeof contents === "bigint")
      this.writeInteger(place.address, sizeOf(type), BigInt(contents));
    else if (type.kind === "pointer") {
      const length = Array.isArray(contents) || typeof contents === "string" ? contents.length : 0;
      this.set(
        place,
        this.allocate(length ? array(type.target, length + 1) : type.target, contents),
      );
    } else if (typeof contents === "string") this.write(place.address, contents);
    else {
      for (const [key, each] of Object.entries(contents))
        this.set(type.kind === "array" ? place.element(Number(key)) : place.member(key), each);
    }
  }

  /** Joins `list_head`s in a ring. */
  link(...ring: Value[]): void {
    ring.forEach((node, at) =>
      this.set(node, { next: ring[(at + 1) % ring.length], prev: ring.at(at - 1) }),
    );
  }

  private declare(line: string): void {
    const [name, members] = line.split(": ");
    const rows = lazy(() => {
      let end = 0;
      const placed = members.split("; ").map((member) => {
        const [memberName, type] = this.parse(member);
        const start = end;
        end += Math.ceil(sizeOf(type) / WORD) * WORD;
        return [memberName, type, start * 8];
      });
      return { placed, end };
    });
    // A struct may name those that are declared after it.
    const type = compound("struct", name, 0, () => rows().placed);
    this.addType("struct", name, Object.defineProperty(type, "size", { get: () => rows().end }));
  }

  private parse(declaration: string): [string, Type] {
    const [, old, replacement] = /^replaced\((.+), (.+)\)$/.exec(declaration) ?? [];
    if (old) return [undefined, this.replacing(this.parse(old), this.parse(replacement))];
    const [, base, stars, name, length] = /^(\w+) (\**)(\w+)(?:\[(\d+)\])?$/.exec(declaration);
    let type = SCALARS[base] ?? this.type(`struct ${base}`);
    for (let depth = 0; depth < stars.length; depth++) type = pointerTo(type, WORD);
    return [name, length ? array(type, Number(length)) : type];
  }

  /** An unnamed union of the new member and of a struct that hides the old. */
  private replacing([oldName, oldType], [name, type]): Type {
    const hidden = compound("struct", undefined, sizeOf(oldType), () => [[oldName, oldType, 0]]);
    return compound("union", undefined, Math.max(sizeOf(oldType), sizeOf(type)), () => [
      [name, type, 0],
      ["rh_kabi_hidden_1", hidden, 0],
    ]);
  }

  private allocate(type: Type, contents: unknown): Value {
    const value = Value.at(this, type, this.free);
    const { pageSize } = this.machine;
    this.free += BigInt(Math.ceil(sizeOf(type) / pageSize) * pageSize);
    this.initialize(value, contents);
    return value;
  }

  private initialize(value: Value, contents: unknown): void {
    this.write(value.address, new Uint8Array(sizeOf(value.type)));
    this.emptyLists(value);
    if (contents !== undefined) this.set(value, contents);
  }

  private emptyLists(value: Value): void {
    const type = plain(value.type);
    if (type.kind === "array") {
      for (let index = 0; index < type.length; index++) this.emptyLists(value.element(index));
    } else if (type.kind === "struct") {
      if (type.name === "list_head") this.link(value);
      else for (const member of type.members) this.emptyLists(value.field(member));
    }
  }

  private required<T>(found: T | undefined, name: string): T {
    if (found === undefined) throw new VmcoreError("lookup", `This kernel has no ${name}.`);
    return found;
  }
}
