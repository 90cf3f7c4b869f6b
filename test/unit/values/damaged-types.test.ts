import { expect, it } from "vitest";
import { summarize } from "../../../core/values/format";
import { Value } from "../../../core/values/value";
import { compound, FakeTarget } from "../builders/fake-target";

it.each([3, 32])("blames the debug info for a float that is a field of %i bits", (size) => {
  const float = { kind: "float", name: "float", size: 4 } as const;
  const holder = compound("struct", "holder", 4, () => [["bits", float, 0, size]]);
  const target = new FakeTarget();
  target.write(0x1000n, [1, 2, 3, 4]);
  const bits = Value.at(target, holder, 0x1000n).member("bits");
  expect(summarize(bits)).toContain("The debug info is damaged");
});
