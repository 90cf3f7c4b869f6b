import { perObject } from "../base/cache";
import { VmcoreError } from "../base/errors";
import { typeName } from "./name";
import { checkNesting } from "./nesting";
import type { CompoundType, Member, PlainType, PointerType, Type } from "./type";

export function plain(type: Type): PlainType {
  let current = type;
  for (let depth = 0; current.kind === "typedef" || current.kind === "qualified"; depth++) {
    checkNesting(depth);
    current = current.target;
  }
  return current;
}

export function isCompound(type: PlainType): type is CompoundType {
  return type.kind === "struct" || type.kind === "union";
}

export function pointerTo(target: Type, size: number): PointerType {
  return { kind: "pointer", size, target };
}

/** In bytes. As in GNU C, `void` and functions count as 1, and `[]` as 0. */
export function sizeOf(type: Type): number {
  let count = 1;
  let current = plain(type);
  for (let depth = 0; current.kind === "array"; depth++) {
    checkNesting(depth);
    count *= current.length ?? 0;
    current = plain(current.element);
  }
  if (current.kind === "void" || current.kind === "function") return count;
  if (current.size === undefined) throw undefinedType(current);
  return count * current.size;
}

/** The members that C can name, those of anonymous members too, placed from the outer start. */
export const namedMembers = perObject((type: CompoundType): ReadonlyMap<string, Member> => {
  const found = new Map<string, Member>();
  const collect = (compound: CompoundType, base: number, depth: number): void => {
    checkNesting(depth);
    for (const member of compound.members) {
      const { name } = member;
      const bitOffset = base + member.bitOffset;
      if (name === undefined) {
        const inner = plain(member.type);
        if (isCompound(inner)) collect(inner, bitOffset, depth + 1);
      } else if (!found.has(name)) {
        found.set(name, base === 0 ? member : movedTo(bitOffset, member));
      }
    }
  };
  collect(type, 0, 0);
  return found;
});

function movedTo(bitOffset: number, member: Member): Member {
  const { name, bitSize } = member;
  return {
    name,
    bitOffset,
    bitSize,
    get type() {
      return member.type;
    },
  };
}

export function findMember(type: Type, name: string): Member | undefined {
  const compound = plain(type);
  return isCompound(compound) ? namedMembers(compound).get(name) : undefined;
}

export function requireMember(type: Type, name: string): Member {
  const member = findMember(type, name);
  if (member) return member;
  const compound = plain(type);
  if (!isCompound(compound)) {
    const cause = `${typeName(type)} is not a struct or union`;
    throw new VmcoreError("type", `${cause}, so it has no member "${name}".`);
  }
  if (compound.size === undefined) throw undefinedType(compound);
  throw new VmcoreError("lookup", `${typeName(type)} has no member "${name}".`);
}

/** The byte offset of a member, or of a path such as "se.group_node". */
export function offsetOf(type: Type, path: string): number {
  let bits = 0;
  let current = type;
  for (const name of path.split(".")) {
    const member = requireMember(current, name);
    bits += member.bitOffset;
    current = member.type;
  }
  return Math.floor(bits / 8);
}

function undefinedType(type: Type): VmcoreError {
  const cause = `${typeName(type)} is declared, but the debug info has no definition of it.`;
  return new VmcoreError("lookup", cause);
}
