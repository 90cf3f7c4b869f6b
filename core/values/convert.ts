// C's conversions. An operand that is absent makes an absent result of the right type, which is
// also how `sizeof` learns a type without reading anything.

import { VmcoreError } from "../base/errors";
import { viewOf } from "../bytes/layout";
import { plain, pointerTo } from "../types/inspect";
import { typeName } from "../types/name";
import type { EnumType, FloatType, IntType, PlainType, Type } from "../types/type";
import { DOUBLE, FLOAT } from "./base-types";
import type { Target } from "./target";
import { Value } from "./value";

export function wordSizeOf(owner: { readonly target: Target }): number {
  return owner.target.memory.layout.wordSize;
}

export function isInteger(type: PlainType): type is IntType | EnumType {
  return "signed" in type;
}

export function isScalar(type: PlainType): boolean {
  return isInteger(type) || type.kind === "pointer" || type.kind === "float";
}

/** Runs `compute`, unless an operand is absent: then so is the result, for the same reason. */
export function derived(type: Type, operands: readonly Value[], compute: () => Value): Value {
  for (const { target, place } of operands) {
    if (place.kind === "absent")
      return new Value(target, type, { kind: "absent", reason: place.reason });
  }
  return compute();
}

/** As `derived`, for a result that is a number. It is wrapped or rounded to fit `type`. */
export function computed(
  type: Type,
  operands: readonly [Value, ...Value[]],
  compute: () => bigint | number | boolean,
): Value {
  const { target } = operands[0];
  return derived(type, operands, () => {
    const result = plain(type);
    if (result.kind === "float") return floatValue(target, type, Number(compute()));
    return Value.of(target, type, BigInt(compute()));
  });
}

export function floatValue(target: Target, type: Type, real: number): Value {
  const { littleEndian } = target.memory.layout;
  const single = isSingle(plain(type) as FloatType);
  const bytes = new Uint8Array(single ? FLOAT.size : DOUBLE.size);
  if (single) viewOf(bytes).setFloat32(0, real, littleEndian);
  else viewOf(bytes).setFloat64(0, real, littleEndian);
  return new Value(target, type, { kind: "bytes", bytes });
}

/** What a scalar holds: a number for a float, a bigint for the rest. */
export function numberIn(value: Value): bigint | number {
  const type = plain(value.type);
  if (type.kind !== "float") return value.toBigInt();
  const { littleEndian } = value.target.memory.layout;
  if (value.bitField) {
    throw new VmcoreError("corrupt", `The debug info is damaged: a ${type.name} is a bit field.`);
  }
  const view = viewOf(value.bytes());
  return isSingle(type) ? view.getFloat32(0, littleEndian) : view.getFloat64(0, littleEndian);
}

function isSingle({ name, size }: FloatType): boolean {
  if (size === FLOAT.size || size === DOUBLE.size) return size === FLOAT.size;
  throw new VmcoreError("unsupported", `${name} is not supported.`);
}

export function isTrue(value: Value): boolean {
  return Number(numberIn(value)) !== 0;
}

export function addressOf(value: Value, pointee: Type = value.type): Value {
  return computed(pointerTo(pointee, wordSizeOf(value)), [value], () => value.address);
}

/** An array or a function as the pointer that C makes of it; anything else as it is. */
export function decayed(value: Value): Value {
  const type = plain(value.type);
  if (type.kind === "array") return addressOf(value, type.element);
  return type.kind === "function" ? addressOf(value) : value;
}

/** `value` as a number or a pointer, which is what `user` needs. */
export function scalar(value: Value, user: string): Value {
  const result = decayed(value);
  if (isScalar(plain(result.type))) return result;
  throw wrongOperand(user, "a number or a pointer", value);
}

export function wrongOperand(user: string, needs: string, value: Value): VmcoreError {
  return new VmcoreError("type", `${user} needs ${needs}, not ${typeName(value.type)}.`);
}

/** C's cast. */
export function cast(value: Value, type: Type): Value {
  const to = plain(type);
  if (to.kind === "void") return Value.of(value.target, type, 0n);
  if (!isScalar(to)) {
    if (to === plain(value.type)) return value.as(type);
    const pointer = typeName(pointerTo(type, wordSizeOf(value)));
    const advice = `To see memory as one, write *(${pointer})ADDRESS.`;
    throw new VmcoreError("type", `Cannot cast to ${typeName(type)}. ${advice}`);
  }
  const from = scalar(value, `A cast to ${typeName(type)}`);
  return computed(type, [from], () => {
    if (to.kind === "bool") return isTrue(from);
    const number = numberIn(from);
    if (typeof number === "bigint" || to.kind === "float") return number;
    if (Number.isFinite(number)) return Math.trunc(number);
    throw new VmcoreError("type", `${number} does not fit in ${typeName(type)}.`);
  });
}
