import type { JSX } from "preact";
import type { OverviewFrame, OverviewStack } from "../../adapter/dap/protocol/overview";
import { counted } from "../../core/base/text";
import { addressContext, Icon } from "../shared/controls";
import { showFrame } from "./actions";
import { Section } from "./section";

export function faultingFrame({ frames }: OverviewStack): OverviewFrame | undefined {
  return frames.find(({ pc, plumbing }) => pc && !plumbing);
}

export function Stack({ stack }: { stack: OverviewStack }): JSX.Element {
  const { frames, omitted, threadName, crashed } = stack;
  const faulting = crashed ? faultingFrame(stack) : undefined;
  const handling = frames.slice(0, frames.findLastIndex(({ plumbing }) => plumbing) + 1);
  const list = (rows: OverviewFrame[]): JSX.Element => (
    <ol class="frames">
      {rows.map((frame) => (
        <li key={frame.id}>
          <Row stack={stack} frame={frame} isFaulting={frame === faulting} />
        </li>
      ))}
    </ol>
  );
  return (
    <Section title={crashed ? "Crashed stack" : "Stack"} aside={<span>{threadName}</span>}>
      {handling.length > 0 && (
        <details>
          <summary class="muted">
            {counted(handling.filter(({ pc }) => pc).length, "frame")} of crash handling
          </summary>
          {list(handling)}
        </details>
      )}
      {list(frames.slice(handling.length))}
      {omitted > 0 && <p class="label muted">The Call Stack view has {omitted} more rows.</p>}
    </Section>
  );
}

function Row(props: {
  stack: OverviewStack;
  frame: OverviewFrame;
  isFaulting: boolean;
}): JSX.Element {
  const { stack, frame, isFaulting } = props;
  const { name, pc, place } = frame;
  if (!pc) return <p class="label muted">{name}</p>;
  // Notes such as "[module]" and "(inlined)" follow the function's name.
  const [functionName, ...notes] = name.split(" ");
  return (
    <button
      type="button"
      class="frame"
      title={`${name}\n${place ?? "No line information"}\n${pc}`}
      aria-current={isFaulting}
      data-vscode-context={addressContext({ address: pc })}
      onClick={() => showFrame(stack, frame)}
    >
      {isFaulting && <Icon name="debug-stackframe" />}
      <span class="name">
        <span class="mono">{functionName}</span> <span class="muted">{notes.join(" ")}</span>
      </span>
      <span class="place muted">{place ?? pc}</span>
    </button>
  );
}
