import type { JSX } from "preact";
import type { Overview } from "../../adapter/dap/protocol/overview";
import { Address, Icon } from "../shared/controls";
import { act, Button, showFrame } from "./actions";
import { faultingFrame } from "./stack";

const VIEWS = [
  { title: "Tasks", command: "vmcore.tasks.focus" },
  { title: "Modules", command: "vmcore.modules.focus" },
  { title: "Dump Attributes", command: "vmcore.attributes.focus" },
  { title: "Page Tables", command: "vmcore.pageTables.focus" },
  { title: "Memory", command: "vmcore.inspectMemory" },
];

export function Title(props: { icon: string; text: string; path: string }): JSX.Element {
  const { icon, text, path } = props;
  return (
    <>
      <h1>
        <Icon name={icon} />
        <span>{text}</span>
      </h1>
      <p class="muted path">{path}</p>
    </>
  );
}

/** What happened and where, with the first things to do about it. */
export function Headline({ overview, path }: { overview: Overview; path: string }): JSX.Element {
  const { crashed, headline, faultAddress, stack, log } = overview;
  const frame = stack.crashed ? faultingFrame(stack) : undefined;
  const lack = "error" in log ? "its log cannot be read" : "no report of it was found in its log";
  const untitled = crashed
    ? `The kernel crashed, but ${lack}`
    : "No crash was found: this may be a snapshot of a running kernel";
  return (
    <header>
      <Title icon={crashed ? "error" : "info"} text={headline ?? untitled} path={path} />
      {frame && (
        <p class="where">
          In <strong class="mono">{frame.name}</strong>
          {frame.place && ` at ${frame.place}`}
          {faultAddress && [", accessing ", <Address address={faultAddress} />]}
        </p>
      )}
      <div class="buttons">
        {frame && (
          <Button look="primary" icon="debug-stackframe" onClick={() => showFrame(stack, frame)}>
            Go to Faulting Line
          </Button>
        )}
        <Button icon="output" onClick={() => act("run", "vmcore.showLog")}>
          Kernel Log
        </Button>
        {faultAddress && (
          <Button icon="type-hierarchy-sub" onClick={() => act("run", "vmcore.walkFaultAddress")}>
            Walk Faulting Address
          </Button>
        )}
      </div>
    </header>
  );
}

export function ViewLinks(): JSX.Element {
  return (
    <nav aria-label="Other views">
      {VIEWS.map(({ title, command }) => (
        <Button key={command} look="link" onClick={() => act("run", command)}>
          {title}
        </Button>
      ))}
      <Button look="link" onClick={() => act("showConsole")}>
        Console
      </Button>
    </nav>
  );
}
