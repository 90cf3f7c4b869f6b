import { expect, it } from "vitest";
import { listNodes } from "../../../core/linux/lists";
import { FakeTarget } from "../builders/fake-target";

const HEAD = 0x100n;
const NODES = [0x200n, 0x300n, 0x400n, 0x500n];

function walk(damage = (target) => target) {
  const target = new FakeTarget();
  const ring = [HEAD, ...NODES];
  ring.forEach((node, index) => {
    target.writeInteger(node, 8, ring[(index + 1) % ring.length]);
    target.writeInteger(node + 8n, 8, ring.at(index - 1));
  });
  damage(target);
  const warnings = [];
  const nodes = [
    ...listNodes(target.memory, HEAD, { what: "The list", warn: (text) => warnings.push(text) }),
  ];
  return { nodes, warnings };
}

it("walks a sound list in silence", () => {
  expect(walk()).toEqual({ nodes: NODES, warnings: [] });
});

it("reaches what lies past a bad link from the other end", () => {
  const { nodes, warnings } = walk((target) => target.writeInteger(0x300n, 8, 0xdead000000000100n));
  expect(nodes).toEqual(NODES);
  expect(warnings).toEqual([expect.stringContaining("The list is broken: 0x300 has a bad link")]);
});

it.each([HEAD, 0x500n])("notices a link that skips entries on its way to %s", (goal) => {
  const { nodes, warnings } = walk((target) => target.writeInteger(0x200n, 8, goal));
  expect(nodes).toEqual(NODES);
  expect(warnings).toEqual([expect.stringMatching(/0x200 links to .*, which follows another/)]);
});

it("is not led into another list on its way back", () => {
  const { nodes } = walk((target) => {
    // An empty list elsewhere, and a way to it from the last node.
    for (const link of [0x900n, 0x908n]) target.writeInteger(link, 8, 0x900n);
    target.writeInteger(0x508n, 8, 0x900n);
    target.writeInteger(0x200n, 8, 0xdead000000000100n);
  });
  expect(nodes).toEqual([0x200n, 0x500n]);
});

it("notices a loop that leaves out the head", () => {
  const { nodes, warnings } = walk((target) => target.writeInteger(0x400n, 8, 0x200n));
  expect(nodes).toEqual(NODES);
  expect(warnings).toEqual([expect.stringContaining("0x400 links back to 0x200")]);
});
